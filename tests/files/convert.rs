//! `andor convert`.

use crate::{Desk, LAWN};

#[test]
fn a_network_comes_back_unchanged_through_the_formats_that_have_names() {
    let desk = Desk::with(&[("a.bif", LAWN)]);
    assert_eq!(desk.run("convert a.bif a.erg.gz").succeeds().err, "");
    assert_eq!(desk.bytes("a.erg.gz")[..2], [0x1f, 0x8b]);
    let [direct, round] =
        ["a.bif", "a.erg.gz"].map(|name| desk.run(&format!("convert {name} - --to bif")));
    assert!(direct.out == round.out && round.out.contains("(no) 0.9, 0.1;"), "{}", round.out);
}

#[test]
fn evidence_is_written_into_the_file_and_lost_names_are_mentioned() {
    let desk = Desk::with(&[("a.bif", LAWN), ("seen", "lawn = wet")]);
    assert!(desk.run("convert a.bif a.uai --evidence seen").succeeds().err.contains("names"));
    assert!((desk.run("solve a.uai --json").objective() - 0.2_f64.log10()).abs() < 1e-12);
}

#[test]
fn a_refusal_leaves_files_as_they_were() {
    let desk = Desk::with(&[("a.bif", LAWN), ("a.wcsp", "kept")]);
    desk.run("convert a.bif a.wcsp").fails(2, "cannot be written as wcsp");
    desk.run("convert a.bif ./a.bif").fails(2, "is an input");
    desk.run("convert a.bif a.txt").fails(2, "--to");
    desk.run("convert a.bif nowhere/a.erg").fails(2, "cannot write nowhere/a.erg");
    assert_eq!([desk.bytes("a.wcsp"), desk.bytes("a.bif")], [b"kept", LAWN.as_bytes()]);
}
