;; Arithmetic on exact rationals, integers included. Operands are trusted.
;;
;; Common factors are taken out before multiplying, so that the greatest common divisors are those
;; of the smallest numbers possible.
(library (scm numbers rational)
  (export exact-numerator exact-denominator make-ratio rational+ rational* rational/ rational-compare)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers bignum) (scm numbers divide))

  (define (exact-numerator q) (if (%ratnum? q) (ratnum-numerator q) q))
  (define (exact-denominator q) (if (%ratnum? q) (ratnum-denominator q) 1))

  (define (ratio-of-coprimes numerator denominator)
    (cond
      [(eq? denominator 1) numerator]
      [(integer-negative? denominator) (ratio-of-coprimes (- numerator) (- denominator))]
      [else (make-ratnum numerator denominator)]))

  ;; DENOMINATOR is not zero.
  (define (make-ratio numerator denominator)
    (let ([common (integer-gcd numerator denominator)])
      (ratio-of-coprimes (integer-quotient numerator common) (integer-quotient denominator common))))

  (define (rational+ a b)
    (let* ([a-below (exact-denominator a)]
           [b-below (exact-denominator b)]
           [shared (integer-gcd a-below b-below)]
           [a-only (integer-quotient a-below shared)]
           [sum (+ (* (exact-numerator a) (integer-quotient b-below shared)) (* (exact-numerator b) a-only))]
           [common (integer-gcd sum shared)])
      (ratio-of-coprimes (integer-quotient sum common) (* a-only (integer-quotient b-below common)))))

  ;; A times ABOVE / BELOW, which are coprime.
  (define (scale a above below)
    (let* ([a-above (exact-numerator a)]
           [a-below (exact-denominator a)]
           [first (integer-gcd a-above below)]
           [second (integer-gcd above a-below)])
      (ratio-of-coprimes (* (integer-quotient a-above first) (integer-quotient above second))
                         (* (integer-quotient a-below second) (integer-quotient below first)))))

  (define (rational* a b) (scale a (exact-numerator b) (exact-denominator b)))
  (define (rational/ a b) (scale a (exact-denominator b) (exact-numerator b)))

  ;; A fixnum with the sign of A - B.
  (define (rational-compare a b)
    (integer-compare (* (exact-numerator a) (exact-denominator b))
                     (* (exact-numerator b) (exact-denominator a)))))
