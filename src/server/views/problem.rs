//! The page that a browser gets for an error.

use crate::server::config::Config;
use crate::server::problem::Problem;

/// `None` if a user's template fails. The problem is then sent as JSON.
pub fn problem_page(problem: &Problem, config: &Config) -> Option<Vec<u8>> {
    let mut view = serde_json::to_value(problem).ok()?;
    // The style sheet capitalises an ordinary first word, but must not change a parameter or an IRI.
    let first_word = view["detail"].as_str()?.split(' ').next()?;
    view["starts_with_word"] = first_word.bytes().all(|byte| byte.is_ascii_lowercase()).into();
    config.templates.render("problem", problem.title(), Some(&config.base), &view).ok()
}
