//! What `scm expand` prints.

use crate::workshop::Workshop;

const BODY: &str = r#"(define-syntax swap! (syntax-rules () [(_ a b) (let ([old a]) (set! a b) (set! b old))]))
  (define (classify . items)
    (let loop ([rest items] [old 0])
      (cond [(null? rest) old]
            [(and (pair? rest) (symbol? (car rest))) (swap! old rest) (list old rest)]
            [else (loop (cdr rest) (+ old 1))])))
  (when (procedure? classify) (write (classify "a\n" #\space '(1 . -2.5) '\x31;st)))"#;

const LISTING: &str = r#"(define (classify . items)
  (let loop ([rest items] [old 0])
    (cond
      [(null? rest) old]
      [(and (pair? rest) (symbol? (car rest)))
       (let ([old.2 old])
         (set! old rest)
         (set! rest old.2))
       (list old rest)]
      [else (loop (cdr rest) (+ old 1))])))

(when (procedure? classify)
  (write (classify "a\n" #\space '(1 . -2.5) '\x31;st)))
"#;

#[test]
fn the_expansion_is_scheme_that_means_the_same() {
    let program = |body| format!("(import (rnrs))\n{body}");
    let shop = Workshop::new(&[("p.sps", &program(BODY)), ("q.sps", &program(LISTING))]);
    shop.scm("", "expand p.sps").prints(LISTING);
    shop.scm("", "run q.sps").prints(&shop.scm("", "run p.sps").succeeds().output);
}
