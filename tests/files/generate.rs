//! `andor generate`.

use crate::Desk;

const NETWORKS: [&str; 2] = [
    "pedigree --people 12 --loci 3 --alleles 4 --typed 0.5 --loops 0.5",
    "grid --side 5 --deterministic 0.5 --observed 3",
];
const PROGRAMS: [&str; 2] = ["auction --goods 9 --bids 8", "warehouse --warehouses 2 --stores 3"];

#[test]
fn every_kind_follows_its_seed() {
    let desk = Desk::with(&[]);
    for kind in NETWORKS.into_iter().chain(PROGRAMS) {
        let text = |seed| desk.run(&format!("generate {kind} --seed {seed}")).succeeds().out;
        assert!(text(7) == text(7) && text(7) != text(8), "{kind}");
    }
}

#[test]
fn copies_multiply_the_optimum() {
    let desk = Desk::with(&[]);
    for kind in NETWORKS {
        desk.run(&format!("generate {kind} --output one")).succeeds();
        desk.run("generate copies one --copies 3 --output three").succeeds();
        let [one, three] =
            ["one", "three"].map(|name| desk.run(&format!("solve {name} --json")).objective());
        assert!((three - 3.0 * one).abs() < 1e-3, "{kind}: {one} and {three}");
    }
}

#[test]
fn the_extension_or_a_flag_chooses_the_format() {
    let desk = Desk::with(&[]);
    desk.run("generate auction --output a.lp").succeeds();
    assert!(desk.bytes("a.lp").starts_with(b"Maximize"));
    assert!(desk.run("generate grid --to bif").succeeds().out.starts_with("network"));
}

#[test]
fn senseless_settings_are_usage_errors() {
    let desk = Desk::with(&[]);
    desk.run("generate pedigree --people 2").fails(2, "--people");
    desk.run("generate pedigree --typed 20").fails(2, "from 0 to 1");
    desk.run("generate grid --side 1000000").fails(2, "over the limit");
    desk.run("generate grid --side 2 --observed 5").fails(2, "4 variables");
    desk.run("generate warehouse --to uai").fails(2, "cannot be written as uai");
}
