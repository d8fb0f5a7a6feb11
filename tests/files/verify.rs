//! `andor verify`.

use serde_json::json;

use crate::{Desk, LAWN};

#[test]
fn it_takes_what_solve_writes() {
    let wcsp = "n 2 2 1 9\n2 2\n2 0 1 5 1\n1 0 3";
    let desk =
        Desk::with(&[("a.bif", LAWN), ("a.wcsp", wcsp), ("a.wcnf", "h 1 2 0\n3 -1 0\n4 -2 0")]);
    for (model, optimum) in [("a.bif", 0.72_f64.log10()), ("a.wcsp", 3.0), ("a.wcnf", 3.0)] {
        let result = desk.run(&format!("solve {model} --json --output best")).succeeds().out;
        let from_file = desk.run(&format!("verify {model} best --json")).objective();
        let from_json =
            desk.piped(&format!("verify {model} - --json"), result.as_bytes()).objective();
        assert!(from_file == from_json && (from_file - optimum).abs() < 1e-12);
    }
    assert_eq!(desk.run("verify a.wcnf best").succeeds().out, "objective  3\n");
}

#[test]
fn it_says_why_an_assignment_is_no_solution() {
    let desk = Desk::with(&[("a.bif", LAWN), ("dry", "MPE\n2 1 0"), ("seen", "1 0 0")]);
    let run =
        desk.run("verify a.bif dry --json").fails(1, "table 1 (over variables rain, lawn) is zero");
    assert_eq!([&run.json()["valid"], &run.json()["objective"]], [&json!(false), &json!(null)]);
    desk.run("verify a.bif dry --evidence seen").fails(1, "the evidence sets variable rain to 0");
}

#[test]
fn it_refuses_a_false_claim_and_a_malformed_file() {
    let desk = Desk::with(&[("a.bif", LAWN), ("short", "MPE\n2 1")]);
    let claim = br#"{"objective": -0.1, "assignment": [0, 0]}"#;
    desk.piped("verify a.bif -", claim).fails(1, "claims -0.1, but its assignment gives -0.14");
    desk.run("verify a.bif short").fails(2, "short, line 2");
}
