;; Raising any number to any power.
(library (scm numbers powers)
  (export expt)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers predicates) (scm numbers bignum)
    (scm numbers rational) (scm numbers flonum) (scm numbers generic) (scm numbers arithmetic)
    (scm numbers roots) (scm numbers complex) (scm numbers exponential) (scm numbers arctangent)
    (only (scm numbers transcendental) exp log))

  ;; Squares are common enough for a path that can be inlined.
  (define (expt base power)
    (if (and (eq? power 2) (number? base)) (* base base) (any-power base power)))

  (define (any-power base power)
    (cond
      [(and (flonum? base) (flonum? power) (%flpositive? base)) (flonum-expt base power)]
      [(and (fixnum? power) (exact-integer? base) (%fx>=? power 0)) (integer-expt base power)]
      [(not (number? base)) (not-a-number 'expt base)]
      [(exact-integer? power) (whole-power base power)]
      [(not (number? power)) (not-a-number 'expt power)]
      [(eq? base 1) 1]
      [(and (zero? base) (not (and (flonum? base) (real? power)))) (power-of-zero base power)]
      [(and (%ratnum? power) (eq? (ratnum-denominator power) 2) (or (exact? base) (eqv? power 1/2)))
       (let ([root (sqrt base)])
         (if (or (exact? root) (eqv? power 1/2))
             (whole-power root (ratnum-numerator power))
             (inexact-power base power)))]
      [else (inexact-power base power)]))

  (define (power-of-zero base power)
    (cond
      [(zero? power) 1.0]
      [(positive? (real-of power)) (if (exact? base) 0 0.0)]
      [(flonum? power) (flonum-expt 0.0 power)]
      [else (restriction 'expt "zero has no such power" base power)]))

  (define (inexact-power base power)
    (cond
      [(or (%compnum? base) (%compnum? power)) (exp (* power (log base)))]
      [(and (negative? base) (rational? power) (not (integer? power)))
       (make-polar (inexact-power (- base) power) (* pi (mod0 power 2)))]
      [(or (flonum? base) (<= least-normal (abs (inexact base)) 1e308)) (flonum-expt (inexact base) (inexact power))]
      [else (beyond-flonums base power)]))

  ;; Splits off the base's exponent, so that each factor of the result is rounded only once.
  (define (beyond-flonums base power)
    (let* ([twos (- (magnitude-length (exact-numerator base)) (magnitude-length (exact-denominator base)))]
           [rest (inexact (/ base (whole-power 2 twos)))])
      (if (< -4 power 4)
          (let* ([exponent (* twos (exact power))] [whole (round exponent)])
            (flonum-scale (* (flonum-expt rest (inexact power)) (flonum-expt 2.0 (inexact (- exponent whole))))
                          (max -5000 (min whole 5000))))
          (flonum-expt (inexact base) (inexact power)))))

  ;; POWER is an exact integer.
  (define (whole-power base power)
    (cond
      [(eq? power 0) 1]
      [(flonum? base)
       (let ([size (flonum-expt (%flabs base) (inexact power))])
         (if (odd? power) (copy-sign size base) size))]
      [(negative? power) (if (eq? base 0) (power-of-zero base power) (/ (whole-power base (- power))))]
      [(or (eq? base 0) (eq? base 1)) base]
      [(or (eq? base -1) (eqv? base +i) (eqv? base -i)) (by-squaring base (mod power 4))]
      [(inexact? base) (by-squaring base power)]
      [(not (fixnum? power)) (result-too-large 'expt)]
      [(%ratnum? base)
       (make-ratnum (integer-expt (ratnum-numerator base) power) (integer-expt (ratnum-denominator base) power))]
      [(not (%compnum? base)) (integer-expt base power)]
      [(> (* power (parts-length base)) (* 2 greatest-bit-length)) (result-too-large 'expt)]
      [else (by-squaring base power)]))

  (define (parts-length z)
    (define (length q) (max (magnitude-length (exact-numerator q)) (magnitude-length (exact-denominator q))))
    (max (length (compnum-real z)) (length (compnum-imaginary z))))

  (define (by-squaring base power)
    (case power
      [(0) 1]
      [(1) base]
      [else
       (let* ([root (by-squaring base (div power 2))] [square (* root root)])
         (if (odd? power) (* square base) square))])))
