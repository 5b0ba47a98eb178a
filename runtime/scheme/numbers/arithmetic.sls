;; The standard procedures on real numbers that are not primitives. The common ones are a fast
;; path, small enough to be inlined, in front of a general procedure.
(library (scm numbers arithmetic)
  (export
    exact inexact exact->inexact inexact->exact / abs min max gcd lcm numerator denominator
    div-and-mod div0 mod0 div0-and-mod0 floor ceiling truncate round rationalize)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers predicates)
    (scm numbers bignum) (scm numbers divide) (scm numbers rational) (scm numbers flonum)
    (scm numbers conversion) (scm numbers quotients) (scm numbers generic))

  (define (fold operate result operands)
    (if (null? operands) result (fold operate (operate result (car operands)) (cdr operands))))

  ;;; Exactness

  (define (to-exact who z)
    (cond
      [(flonum? z)
       (if (flonum-finite? z) (flonum->exact z) (restriction who "no exact number has this value" z))]
      [(%compnum? z) (rectangular (to-exact who (compnum-real z)) (to-exact who (compnum-imaginary z)))]
      [else (check-number who z) z]))

  (define (to-inexact who z)
    (check-number who z)
    (if (%compnum? z)
        (make-compnum (real->nearest-flonum (compnum-real z)) (real->nearest-flonum (compnum-imaginary z)))
        (real->nearest-flonum z)))

  (define-syntax define-conversions
    (syntax-rules ()
      [(_ exact inexact)
       (begin
         (define (exact z)
           (cond
             [(fixnum? z) z]
             [(and (flonum? z) (fits-fixnum? z) (%fl=? (%fixnum->flonum (flonum->fixnum z)) z)) (flonum->fixnum z)]
             [else (to-exact 'exact z)]))
         (define (inexact z)
           (cond
             [(fixnum? z) (%fixnum->flonum z)]
             [(flonum? z) z]
             [else (to-inexact 'inexact z)])))]))

  (define-conversions exact inexact)
  (define-conversions inexact->exact exact->inexact)

  ;; RESULT, made inexact if either operand is.
  (define (as-exact-as a b result)
    (if (or (flonum? a) (flonum? b)) (real->nearest-flonum result) result))

  ;;; Division

  (define /
    (case-lambda
      [(a b) (if (and (flonum? a) (flonum? b)) (%fl/ a b) (divide a b))]
      [(z) (divide 1 z)]
      [(a b . more) (fold divide (divide a b) more)]))

  (define (divide a b)
    (if (and (fixnum? a) (fixnum? b) (%fxpositive? b))
        (let ([quotient (%fxquotient a b)])
          (if (%fx=? (%fx* quotient b) a) quotient (make-ratio a b)))
        (generic/ a b)))

  (define (div-and-mod a b)
    (if (and (fixnum? a) (fixnum? b) (%fxpositive? b))
        (let ([quotient (%fxdiv a b)]) (values quotient (%fx- a (%fx* quotient b))))
        (begin (check-division 'div-and-mod a b) (euclidean-division a b))))

  (define (checked-centered who a b)
    (check-division who a b)
    (centered-division a b))

  (define (div0-and-mod0 a b) (checked-centered 'div0-and-mod0 a b))
  (define (div0 a b) (let-values ([(quotient remainder) (checked-centered 'div0 a b)]) quotient))
  (define (mod0 a b) (let-values ([(quotient remainder) (checked-centered 'mod0 a b)]) remainder))

  ;;; Magnitudes and extremes

  (define (abs x)
    (cond
      [(fixnum? x) (if (%fxnegative? x) (- x) x)]
      [(flonum? x) (%flabs x)]
      [else (other-abs x)]))

  (define (other-abs x)
    (check-real 'abs x)
    (if (negative? x) (- x) x))

  (define-syntax define-extreme
    (syntax-rules ()
      [(_ name beats? fixnum-beats?)
       (begin
         (define name
           (case-lambda
             [(a b) (if (and (fixnum? a) (fixnum? b)) (if (fixnum-beats? b a) b a) (choose a b))]
             [(a) (choose a a)]
             [(a b . more) (fold choose (choose a b) more)]))
         (define (choose a b)
           (check-real 'name a)
           (check-real 'name b)
           (as-exact-as a b (if (or (beats? b a) (nan? b)) b a))))]))

  (define-extreme min < %fx<?)
  (define-extreme max > %fx>?)

  ;;; Divisors and multiples

  (define (integer-value who n)
    (check-integer who n)
    (if (flonum? n) (flonum->exact n) n))

  (define (gcd-of-two a b)
    (as-exact-as a b (integer-gcd (integer-value 'gcd a) (integer-value 'gcd b))))

  (define (lcm-of-two a b)
    (let ([m (integer-value 'lcm a)] [n (integer-value 'lcm b)])
      (as-exact-as a b (if (eq? m 0) 0 (integer-abs (* (integer-quotient m (integer-gcd m n)) n))))))

  (define gcd
    (case-lambda
      [(a b) (gcd-of-two a b)]
      [operands (fold gcd-of-two 0 operands)]))

  (define lcm
    (case-lambda
      [(a b) (lcm-of-two a b)]
      [operands (fold lcm-of-two 1 operands)]))

  ;;; Fractions

  (define (numerator q)
    (check-rational 'numerator q)
    (cond
      [(not (flonum? q)) (exact-numerator q)]
      [(flonum-integer? q) q]
      [else (integer->flonum (exact-numerator (flonum->exact q)))]))

  (define (denominator q)
    (check-rational 'denominator q)
    (if (flonum? q) (integer->flonum (exact-denominator (flonum->exact q))) (exact-denominator q)))

  (define-syntax define-rounding
    (syntax-rules ()
      [(_ (name n d) on-flonum on-ratio)
       (begin
         (define (name x)
           (cond
             [(flonum? x) (on-flonum x)]
             [(fixnum? x) x]
             [else (on-other x)]))
         (define (on-other x)
           (check-real 'name x)
           (if (%ratnum? x) (let ([n (ratnum-numerator x)] [d (ratnum-denominator x)]) on-ratio) x)))]))

  (define-rounding (floor n d) flonum-floor (div n d))
  (define-rounding (ceiling n d) flonum-ceiling (+ (div n d) 1))
  (define-rounding (truncate n d) flonum-truncate (quotient n d))
  (define-rounding (round n d) flonum-round
    (let ([nearest (div (+ n n d) (+ d d))])
      (if (and (eq? d 2) (odd? nearest)) (- nearest 1) nearest)))

  ;; The simplest rational from LOW to HIGH, both positive: their continued fractions for as long
  ;; as they agree, and then the least term that lies between.
  (define (simplest-between low high)
    (let ([whole (floor low)])
      (cond
        [(= whole low) whole]
        [(<= (+ whole 1) high) (+ whole 1)]
        [else (+ whole (/ (simplest-between (/ (- high whole)) (/ (- low whole)))))])))

  (define (rationalize x tolerance)
    (check-real 'rationalize x)
    (check-real 'rationalize tolerance)
    (cond
      [(or (nan? x) (nan? tolerance)) +nan.0]
      [(infinite? tolerance) (if (infinite? x) +nan.0 0.0)]
      [(infinite? x) x]
      [else
       (let* ([margin (abs (exact tolerance))] [low (- (exact x) margin)] [high (+ (exact x) margin)])
         (as-exact-as x tolerance
           (cond
             [(positive? low) (simplest-between low high)]
             [(negative? high) (- (simplest-between (- high) (- low)))]
             [else 0])))])))
