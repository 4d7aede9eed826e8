//! What cannot be done is refused, with its cause.

use unheard::model::{audlet, auxiliary, wavelet};
use unheard::transform::{Audlet, BankError, Decimation, Prototype};

use super::bank::design;
use crate::signals::white;

fn refusal(change: impl FnOnce(&mut Audlet)) -> BankError {
    let mut design = Audlet::default();
    change(&mut design);
    design.bank(16_000.0, 2000).unwrap_err()
}

#[test]
fn a_design_that_is_no_frame_says_why() {
    let gap = refusal(|design| design.bandwidth_factor = 0.1);
    assert!(matches!(gap, BankError::Gap { .. }), "{gap}");
    let sparse = refusal(|design| design.decimation = Decimation::Redundancy(0.5));
    assert!(matches!(sparse, BankError::Redundancy(0.5..1.0)), "{sparse}");

    // Nearly two values a sample in all, but too few for the wide filters at the top.
    let aliased = refusal(|design| design.decimation = Decimation::Uniform(80));
    assert!(matches!(aliased, BankError::Aliasing { frequency_hz: 1500.0.. }), "{aliased}");
    for error in [gap, sparse, aliased] {
        assert!(error.to_string().starts_with("the design is no frame: "));
    }
}

#[test]
fn a_number_out_of_range_is_named() {
    for bad in [f64::NAN, f64::NEG_INFINITY, -1.0] {
        for (error, name) in [
            (refusal(|design| design.density = bad), "the density"),
            (refusal(|design| design.bandwidth_factor = bad), "the bandwidth factor"),
            (refusal(|design| design.min_hz = bad), "the lowest frequency"),
            (refusal(|design| design.max_hz = bad), "the highest frequency"),
            (refusal(|design| design.decimation = Decimation::Redundancy(bad)), "the redundancy"),
            (refusal(|design| design.decimation = Decimation::Uniform(0)), "the decimation"),
            (refusal(|design| design.decimation = Decimation::PowersOfTwo(0)), "the decimation"),
            (Audlet::default().bank(bad, 100).unwrap_err(), "the sample rate"),
            (Audlet::default().bank(48e3, 0).unwrap_err(), "the length"),
        ] {
            assert!(error.to_string().starts_with(name), "{error}");
        }
    }
    assert_eq!(refusal(|design| design.max_hz = 60.0), BankError::FilterCount(3));
    assert_eq!(refusal(|design| design.min_hz = 9000.0), BankError::FilterCount(0));
    assert!(matches!(refusal(|design| design.density = 1e300), BankError::FilterCount(_)));
}

#[test]
fn a_solve_that_does_not_converge_says_how_far_it_got() {
    let bank = design(Prototype::Hann, 2.0, Decimation::Redundancy(1.5)).bank(8e3, 900).unwrap();
    let error = bank.solve(&bank.analyse(&white(1, 900)).unwrap(), 1e-9, 3).unwrap_err();
    assert!(matches!(error, BankError::NotConverged { iterations: 3, residual: 1e-9..1.0 }));
}

#[test]
fn foreign_and_faulty_input_is_refused() {
    let [bank, other] = [500, 600].map(|length| Audlet::default().bank(8e3, length).unwrap());
    let length = BankError::Length { expected: 500, found: 600 };
    assert_eq!(bank.analyse(&[0.0; 600]), Err(length));
    assert_eq!(auxiliary::mask(&bank, &[0.0; 600], 0.0), Err(length));
    assert_eq!(bank.analyse(&[f64::NAN; 500]), Err(BankError::NotFinite));

    let foreign = other.analyse(&white(1, 600)).unwrap();
    assert_eq!(bank.synthesise(&foreign), Err(BankError::Shape));
    assert_eq!(audlet::mask(&bank, &foreign, 0.0), Err(BankError::Shape));
    assert_eq!(wavelet::mask(&bank, &foreign, 0.0, 92.0), Err(BankError::Shape));

    let mut own = bank.analyse(&white(1, 500)).unwrap();
    let before = own.clone();
    assert_eq!(own.apply_mask(&foreign.map(|_| false)), Err(BankError::Shape));
    assert_eq!(own, before);
    own[3][0].re = f64::INFINITY;
    assert_eq!(bank.synthesise(&own), Err(BankError::NotFinite));
}
