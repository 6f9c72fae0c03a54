//! Text as people and tools save it.

use uddsketch_core::exchange::toolkit;
use uddsketch_core::{ErrorKind, Result, Sketch};

const OURS: &str = r#"{"version":1,"max_buckets":4,"initial_error":0.01,"collapses":0,"count":3,"positive":[[0,1],[35,2]]}"#;
const TOOLKIT: &str = "(version:1,alpha:0.01,max_buckets:4,num_buckets:2,compactions:0,count:3,sum:5.0,buckets:[(Positive(0),1),(Positive(35),2)])";

fn parse(text: &str) -> Result<Sketch<'static>> {
    text.parse()
}

/// The same text after an editor, a shell or a Latin-1 client has had it.
pub fn savings(text: &str) -> [String; 5] {
    [
        format!("\u{feff}{text}"),
        format!("\u{ef}\u{bb}\u{bf}{text}"),
        format!("\r\n\r\n{}\r\n\r\n", text.replace(',', ",\r\n\t")),
        format!("\u{feff}\n{text}\n"),
        format!("{text}\r\n\u{1a}"),
    ]
}

#[test]
fn marks_and_line_ends_change_nothing() {
    for text in [OURS, TOOLKIT] {
        for saved in savings(text) {
            assert_eq!(parse(&saved).unwrap(), parse(text).unwrap(), "{saved:?}");
        }
    }
    for saved in savings(TOOLKIT) {
        assert_eq!(toolkit::import(&saved).unwrap(), parse(TOOLKIT).unwrap());
    }
}

#[test]
fn a_whole_number_may_be_spelled_as_a_float() {
    for text in [OURS, TOOLKIT] {
        for three in ["3.0", "3e0", "0.3E+1", "300e-2"] {
            let spelled = text.replace(":3,", &format!(":{three},")).replace("35", "3.5e1");
            assert_eq!(parse(&spelled).unwrap(), parse(text).unwrap(), "{spelled}");
        }
        for wrong in ["3.5", "3e-1", "-3.0", "1e30", "null"] {
            let error = parse(&text.replace(":3,", &format!(":{wrong},"))).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::InvalidText, "{wrong}");
        }
    }
    let large = OURS.replace(":3,", ":9007199254740995.0,").replace("2]", "9007199254740994]");
    assert_eq!(parse(&large).unwrap().count(), 9_007_199_254_740_995);
}

#[test]
fn the_json_of_early_toolkits_is_named() {
    let early = r#"{"version":1,"alpha":0.01,"max_buckets":4,"num_buckets":1,"compactions":0,"count":1,"sum":1.0,"buckets":[[{"Positive":0},1]]}"#;
    for error in [parse(early).unwrap_err(), toolkit::import(early).unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::InvalidText);
        assert!(error.to_string().contains("Toolkit 1.0 to 1.2"), "{error}");
        assert!(error.hint().unwrap().contains("dump it again"));
    }
}

#[test]
fn endless_tokens_and_nesting_are_refused_before_they_are_parsed() {
    let long = "1".repeat(100_000);
    for (text, cause) in [
        (OURS.replace("35", &long), "too long"),
        (OURS.replace("count", &long), "too long"),
        (TOOLKIT.replace("35", &long), "too long"),
        (OURS.replace("35", &"[".repeat(100_000)), "nested"),
    ] {
        let error = parse(&text).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
