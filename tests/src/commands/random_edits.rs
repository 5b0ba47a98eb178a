//! After any series of edits, an incremental build equals a clean one, byte for byte.

use std::fs;

use crate::workshop::Workshop;

const LIBRARIES: usize = 5;
const EDITS: usize = 24;
const SEED: u64 = 0x5eed;

/// The numbers that a library's text is made from.
type Knobs = [u64; 12];

/// Library `i` leans on two earlier ones, through every kind of dependency.
fn library(i: usize, knobs: &Knobs) -> String {
    let [comment, constant, small, large, rule, helper, _data, fields, private, export, near, effect] = *knobs;
    let (comment, padding) = (";\n".repeat(comment as usize), "(display \"\")".repeat(60));
    let fields: String = (0..fields % 3).map(|field| format!("spare{field} ")).collect();
    let arguments = "0 ".repeat(fields.matches(' ').count());
    let export = if export % 2 == 0 { String::new() } else { format!("private{i}") };
    let (imports, inherited, computed) = match i.checked_sub(1) {
        None => (String::new(), "0".into(), "0".into()),
        Some(j) => {
            let k = near as usize % i;
            let inherited =
                format!("(+ (small{j} constant{k}) (rule{k} 1) (large{k}) (box{j}-value (new{j} 2)) (stored{k}))");
            (format!("(l{j}) (l{k})"), inherited, format!("(helper{j})"))
        }
    };
    format!(
        "{comment}(library (l{i})
           (export constant{i} small{i} large{i} rule{i} helper{i} stored{i} new{i} box{i}-value all{i} {export})
           (import (rnrs) {imports})
           (define constant{i} {constant})
           (define state (list {private}))
           (define (private{i} n) (+ n (car state)))
           (define (small{i} n) (+ (private{i} n) {small}))
           (define (large{i}) {padding} {large})
           (define (helper{i}) {helper})
           (define-record-type box{i} (fields {fields}value))
           (define (new{i} value) (make-box{i} {arguments}value))
           (define-syntax rule{i} (syntax-rules () [(_ n) (private{i} (* n {rule}))]))
           (define-syntax stored{i} (lambda (_) (+ {computed} (call-with-input-file \"d{i}.txt\" read))))
           (define (all{i}) (list {inherited} (stored{i})))
           {})",
        if effect % 2 == 0 { String::new() } else { format!("(display {i})") }
    )
}

fn write_library(shop: &Workshop, index: usize, knobs: &Knobs) {
    shop.write(&format!("l{index}.sls"), &library(index, knobs));
    shop.write(&format!("d{index}.txt"), &knobs[6].to_string());
}

/// No two workshops share cache entries, so the first build in a new one is clean.
fn new_workshop(project: &[Knobs]) -> Workshop {
    let each = |pattern: &str| (0..LIBRARIES).map(|i| pattern.replace('#', &i.to_string())).collect::<String>();
    let shop =
        Workshop::new(&[("p.sps", &format!("(import (rnrs) {}) (write (list {}))", each("(l#)"), each("(all#)")))]);
    project.iter().enumerate().rev().for_each(|(index, knobs)| write_library(&shop, index, knobs));
    shop
}

#[test]
fn an_incremental_build_equals_a_clean_one() {
    let mut random = fastrand::Rng::with_seed(SEED);
    let mut below = |limit: usize| random.u32(..limit as u32) as usize;
    let mut project = [Knobs::default(); LIBRARIES];
    let incremental = new_workshop(&project);
    incremental.scm("", "build p.sps -o p").succeeds();
    for edit in 0..EDITS {
        // Every kind of edit comes in turn. Some put back what an earlier build saw.
        for knob in [edit % project[0].len(), below(project[0].len())].into_iter().take(1 + edit / 12) {
            let index = below(LIBRARIES - 1);
            project[index][knob] = (project[index][knob] + 1 + below(2) as u64) % 3;
            write_library(&incremental, index, &project[index]);
        }
        let clean = new_workshop(&project);
        let mut outputs = Vec::new();
        for profile in ["", "--release"].into_iter().take(if edit % 4 == 3 { 2 } else { 1 }) {
            incremental.scm("", &format!("build p.sps -o p -j 3 {profile}")).succeeds();
            let built = clean.scm("", &format!("build p.sps -o p -j 1 --message-format json {profile}")).succeeds();
            assert_eq!(built.libraries("compiled").len(), LIBRARIES);
            let [ours, theirs] = [&incremental, &clean].map(|shop| fs::read(shop.path("p")).unwrap());
            assert!(ours == theirs, "they differ after edit {edit} {profile}, at {project:?}");
            outputs.push(clean.execute("p"));
        }
        assert_eq!(outputs.first(), outputs.last());
    }
}
