//! Terms of the link budget that a title states, as in `Rx (dBm) (Tx = 20 dBm)`.

use super::number::{Notation, parse_number};
use super::title::{BUDGET_ROLES, Title};
use crate::units::to_dbm;

/// A title, which means what it does without those terms.
pub(super) fn title(text: &str) -> Title {
    let (mut rest, mut terms, mut is_whole) = (text.to_owned(), [None; 4], true);
    let clauses = text.split(['(', ')', '[', ']', ';', '@']).flat_map(|part| part.split(", "));
    // The first clause names the column.
    for clause in clauses.skip(1).take(16).flat_map(|part| part.split(" and ")) {
        let stated = statement(clause.trim());
        if let Some((term, value)) = stated {
            terms[term] = Some(value);
        }
        let is_unclear = stated.is_none() && looks_like_term(clause);
        if stated.is_some() || is_unclear {
            (rest, is_whole) = (rest.replacen(clause, "", 1), is_whole && !is_unclear);
        }
    }
    // Part of a budget would be a wrong one, so the flags must then give it all.
    terms = terms.map(|term| term.filter(|_| is_whole));
    let mut title = Title::new(&rest);
    (title.text, title.set_up) = (text.to_owned(), terms);
    title
}

fn looks_like_term(clause: &str) -> bool {
    let lower = clause.to_lowercase();
    lower.contains(|c: char| c.is_ascii_digit())
        && (lower.contains("db") || (lower.contains("tx") && lower.contains('=')))
}

fn statement(clause: &str) -> Option<(usize, f64)> {
    let start = clause.find(|c: char| c.is_ascii_digit() || "+-−–—".contains(c))?;
    let (notation, unit) = parse_number(&clause[start..])?;
    let (Notation::Plain(value) | Notation::Decimal(value, _)) = notation else { return None };
    let name = clause[..start].trim_end_matches([' ', '=', ':']);
    let title = Title::new(&format!("{name} ({unit})"));
    let term = BUDGET_ROLES.iter().position(|&role| title.is_exact && title.role == Some(role))?;
    let is_decibels = ["db", "dbi"].iter().any(|known| known.eq_ignore_ascii_case(unit));
    if term == 0 { to_dbm(value, unit) } else { is_decibels.then_some(value) }
        .map(|value| (term, value))
}
