//! Programs that run out of memory, in an address space that is small enough to fill quickly.
#![cfg(target_os = "linux")]

use std::process::{Command, Stdio};

use crate::process;
use crate::workshop::Workshop;

const PROGRAM: &str = r#"(import (rnrs))
  (define (deeper n) (+ 1 (deeper n)))
  (define (hoard make) (let more ([all '()]) (if (eq? all make) all (more (cons (make) all)))))
  (display "before")
  (case (string->symbol (cadr (command-line)))
    [(stack) (display (deeper 0))]
    [(pairs) (display (hoard list))]
    [(vectors) (display (hoard (lambda () (make-vector 5000 0))))]
    [(large) (display (hoard (lambda () (make-bytevector 1000000 0))))]
    [(continuations) (display (hoard (lambda () (call/cc values))))])"#;

#[test]
fn running_out_of_stack_or_heap_is_reported_and_loses_no_output() {
    let shop = Workshop::new(&[("main.sps", PROGRAM)]);
    for target in ["x86_64", "i686"] {
        shop.scm("", &format!("build main.sps --release --target {target} -o main")).succeeds();
        for kind in ["stack", "pairs", "vectors", "large", "continuations"] {
            let mut command = Command::new("sh");
            command.args(["-c", "ulimit -v 200000 && exec ./main $0", kind]).current_dir(shop.path(""));
            let outcome = process::run(&mut command, Stdio::null()).says(&["out of memory", "main.sps:"]);
            assert_eq!((outcome.status, outcome.output.as_str()), (Some(70), "before"), "{kind} on {target}");
        }
    }
}
