;; Integer division of real numbers of every kind, under each rule for the remainder's sign.
;; Each procedure returns the quotient and the remainder.
(library (scm numbers quotients)
  (export check-division truncated-division euclidean-division centered-division)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers failures) (scm numbers predicates) (scm numbers bignum) (scm numbers divide)
    (scm numbers rational) (scm numbers flonum) (scm numbers conversion) (scm numbers extended))

  (define (check-division who a b)
    (check-real who a)
    (check-real who b)
    (when (zero? b) (division-by-zero who a b))
    (unless (finite? a) (undefined-for who a)))

  ;; Operands are real, and pass `check-division` unless both are flonums.
  (define (truncated-division a b)
    (cond
      [(and (exact-integer? a) (exact-integer? b)) (integer-divide a b)]
      [(or (flonum? a) (flonum? b))
       (let ([x (real->nearest-flonum a)] [y (real->nearest-flonum b)])
         (cond
           [(and (= x a) (= y b)) (flonum-division x y)]
           [(rational? b) (rounded-division a b)]
           [(flonum-nan? y) (values y y)]
           [else (values 0.0 x)]))]
      [else
       (let ([quotient (integer-quotient (* (exact-numerator a) (exact-denominator b))
                                         (* (exact-numerator b) (exact-denominator a)))])
         (values quotient (- a (* quotient b))))]))

  (define (rounded-division a b)
    (define (exactly x) (if (flonum? x) (flonum->exact x) x))
    (if (and (rational? a) (not (zero? b)))
        (let-values ([(quotient remainder) (truncated-division (exactly a) (exactly b))])
          (values (real->nearest-flonum quotient) (real->nearest-flonum remainder)))
        (values (%fl/ a b) +nan.0)))

  ;; The remainder of two flonums is always a flonum exactly. While the quotient is an exact
  ;; integer, truncating the rounded ratio overshoots by one at most, and an exact product tells.
  (define (flonum-division x y)
    (let* ([a (%flabs x)] [b (%flabs y)] [ratio (%fl/ a b)])
      (define (signed quotient remainder)
        (values (if (eq? (flonum-sign-set? x) (flonum-sign-set? y)) quotient (%fl- quotient))
                (copy-sign remainder x)))
      (cond
        [(%fl<? a b) (signed 0.0 a)]
        [(and (%fl<? ratio exact-integer-limit) (%fl<? 1e-200 b 1e200))
         (let-exact ([quotient (flonum-truncate ratio)]
                     [(high low) (product quotient b)]
                     [remainder (%fl- a high low)])
           (if (%flnegative? remainder)
               (signed (%fl- quotient 1.0) (%fl+ remainder b))
               (signed quotient remainder)))]
        [else (rounded-division x y)])))

  ;; The remainder is at least zero, and below the divisor's magnitude.
  (define (euclidean-division a b)
    (let-values ([(quotient remainder) (truncated-division a b)])
      (cond
        [(not (negative? remainder)) (values quotient (if (flonum? remainder) (%flabs remainder) remainder))]
        [(negative? b) (values (+ quotient 1) (- remainder b))]
        [else (values (- quotient 1) (+ remainder b))])))

  ;; The remainder is at least minus half the divisor's magnitude, and below half of it.
  (define (centered-division a b)
    (let-values ([(quotient remainder) (truncated-division a b)])
      (let* ([step (if (negative? b) -1 1)] [size (* step b)] [twice (+ remainder remainder)])
        (cond
          [(>= twice size) (values (+ quotient step) (- remainder size))]
          [(< twice (- size)) (values (- quotient step) (+ remainder size))]
          [else (values quotient (if (flonum? remainder) (%fl+ remainder 0.0) remainder))])))))
