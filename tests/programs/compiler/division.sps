#!r6rs
;; Division by a constant is compiled to shifts or a multiplication; it must agree with the general case.
;; targets: x86_64 i686 portable32 portable64
(import (rnrs) (rnrs r5rs) (churn) (testing))

(define (dividends divisor)
  (let ([multiple (* divisor (div (greatest-fixnum) divisor))])
    (append (list 0 1 -1 (greatest-fixnum) (least-fixnum) (+ (least-fixnum) 1) (+ (greatest-fixnum) 1))
            (apply append (map (lambda (n) (list (- n 1) n (+ n 1)))
                               (list divisor (- divisor) (* 1234 divisor) multiple (- multiple)))))))

(define-syntax check-divisors
  (syntax-rules ()
    [(_ divisor ...)
     (begin
       (check (map (lambda (n) (list (quotient n divisor) (remainder n divisor) (modulo n divisor)
                                     (div n divisor) (mod n divisor) (and (fixnum? n) (fxmod n divisor))))
                   (dividends divisor))
              (map (lambda (n)
                     (let ([d (hide divisor)])
                       (list (truncate (/ n d)) (- n (* d (truncate (/ n d)))) (- n (* d (floor (/ n d))))
                             (floor (/ n d)) (- n (* d (floor (/ n d)))) (and (fixnum? n) (fxmod n d)))))
                   (dividends divisor)))
       ...)]))

(check-divisors 1 2 3 5 7 8 10 60 641 1000 65521 65536 1000003 268435456 268435457 536870911)
(report)
