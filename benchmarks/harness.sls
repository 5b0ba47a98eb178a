#!r6rs
;; What the benchmarks in this folder share. `cargo xtask bench` times them.
(library (harness)
  (export benchmark make-random mix)
  (import (rnrs))

  ;; Returns X in a way that no optimizer can see through.
  (define (conceal x)
    (vector-ref (vector x #f) (if (file-exists? "no such file") 1 0)))

  ;; Calls (WORK SIZE) ROUNDS times, and checks each result.
  (define (benchmark rounds work size expected)
    (do ([left rounds (- left 1)]) ((= left 0))
      (let ([result (work (conceal size))])
        (unless (equal? result expected)
          (error 'benchmark "wrong result" result))))
    (display "benchmark ok\n"))

  ;; A procedure from a bound to a number below it. Its arithmetic fits 30-bit fixnums.
  (define (make-random)
    (let ([a 1] [b 2])
      (lambda (bound)
        (set! a (mod (* a 171) 30269))
        (set! b (mod (* b 172) 30307))
        (mod (+ (* a 8192) b) bound))))

  ;; Adds the integer N to a running digest.
  (define (mix digest n)
    (mod (+ (* digest 31) n) 1000003)))
