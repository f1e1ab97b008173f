//! `view.html` in a browser, and `view.glb`.

use serde_json::json;

use super::Run;
use crate::browser::title_after;

const HOSTILE: &str = "</script><img src=x onerror=alert(1)>";
/// Works the controls, and looks at what is drawn.
const DRIVE: &str = "<script>
const yellow = () => {
  const pixels = new Uint8Array(4 * canvas.width * canvas.height);
  gl.readPixels(0, 0, canvas.width, canvas.height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  return pixels.filter((red, at) => at % 4 == 0 && pixels[at + 1] > 150 && pixels[at + 1] - pixels[at + 2] > 90).length;
};
const act = (target, event) => { target.dispatchEvent(event); return yellow(); };
const [open, first] = [yellow(), part('receiver').value];
const turned = act(canvas, new PointerEvent('pointermove', {buttons: 1, movementX: 150}));
part('cut').value = part('cut').max;
const roofed = act(part('cut'), new Event('input'));
act(canvas, new PointerEvent('pointerdown'));
act(canvas, new PointerEvent('pointerup', {clientX: 990, clientY: 300}));
document.title = [
  open > 2000, turned > 2000 && turned != open, roofed < turned / 2, first.split(':')[0], part('receiver').value != first,
  part('rays').children.length, part('materials').textContent.includes('onerror'), document.images.length, gl.getError(),
].join();
</script>";

#[test]
fn the_view_can_be_turned_cut_and_asked_for_rays() {
    let json = json!({
        "description": HOSTILE,
        "scene": {"floor_plan": {"height_m": 3, "walls": [{"through_m": [[0, 0], [9, 0], [9, 6], [0, 6]], "closed": true, "material": HOSTILE}]}},
        "materials": {"*": {"itu": "concrete"}},
        "frequencies_ghz": [2.4],
        "tracing": {"max_reflections": 2},
        "transmitters": [{"position_m": [2, 2.1, 2], "antenna": {"type": "horn", "gain_dbi": 10}, "aim": {"azimuth_deg": 0}}],
        "receivers": [{"grid": {"from_m": [0.5, 0.5, 1], "to_m": [8.5, 5.5, 1], "step_m": 0.5}}],
    });
    let run = Run::new(&json, &["--view", "--view-receiver", "17"]);
    let file = gltf::Gltf::from_slice(&std::fs::read(run.out().join("view.glb")).unwrap()).unwrap();
    let lines = file
        .meshes()
        .flat_map(|mesh| mesh.primitives())
        .filter(|part| part.mode() == gltf::mesh::Mode::LineStrip);
    assert_eq!(lines.count(), 10);
    run.command(&["--view", "--view-receiver", "187"]).assert().code(2);

    let Some(title) = title_after(&run.out().join("view.html"), DRIVE) else { return };
    assert_eq!(title, "true,true,true,Rx 17,true,10,true,0,0");
}
