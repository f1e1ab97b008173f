//! Opens a page in headless Chromium.

use std::path::Path;
use std::process::Command;

/// The page's title once `script` has run at its end. None, outside CI, if there is no browser.
pub(crate) fn title_after(page: &Path, script: &str) -> Option<String> {
    let installed = |name: &&str| Command::new(name).arg("--version").output().is_ok();
    let Some(browser) =
        ["chromium", "chromium-browser", "google-chrome"].into_iter().find(installed)
    else {
        assert!(!std::env::var("CI").is_ok_and(|ci| ci == "true"), "CI must have Chromium");
        // Not through `eprintln!`, which the harness hides for a test that passes.
        let note = b"skipped: a browser test, because Chromium is not installed\n";
        std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
        return None;
    };
    let folder = tempfile::tempdir().unwrap();
    let (copy, html) = (folder.path().join("page.html"), std::fs::read_to_string(page).unwrap());
    std::fs::write(&copy, html.replace("</body>", &format!("{script}</body>"))).unwrap();

    let mut command = Command::new(browser);
    command.args(["--headless", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]);
    command.args(["--disable-quic", "--no-first-run"]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    command.args(["--disable-sync", "--window-size=1000,800", "--dump-dom"]);
    command.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // Chromium's sandbox refuses to start as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&copy.metadata().unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    let output = command.arg(format!("file://{}", copy.display())).output().unwrap();
    let dom = String::from_utf8_lossy(&output.stdout);
    let title = dom.split("<title>").nth(1).and_then(|rest| rest.split('<').next());
    Some(title.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr))).to_owned())
}
