;; The elementary functions of any number, with the report's branch cuts. A flonum goes straight
;; to the flonum function; the complex forms are arranged to avoid cancellation and overflow.
(library (scm numbers transcendental)
  (export exp log sin cos tan asin acos atan)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers failures) (scm numbers predicates) (scm numbers bignum)
    (scm numbers rational) (scm numbers flonum) (scm numbers generic) (scm numbers arithmetic)
    (scm numbers roots) (scm numbers complex) (scm numbers extended)
    (scm numbers exponential) (scm numbers trigonometric) (scm numbers arctangent))

  ;; Defines NAME, which is exact only at EXACT-ARGUMENT. ON-COMPLEX takes two flonums.
  (define-syntax define-function
    (syntax-rules ()
      [(_ name who (exact-argument exact-result) on-flonum on-complex)
       (begin
         (define (name z) (if (flonum? z) (on-flonum z) (on-other z)))
         (define (on-other z)
           (check-number 'who z)
           (cond
             [(eq? z exact-argument) exact-result]
             [(%compnum? z) (on-complex (inexact (compnum-real z)) (inexact (compnum-imaginary z)))]
             [else (on-flonum (inexact z))])))]))

  ;;; Hyperbolic functions of flonums, of which the complex functions are made

  ;; Beyond this, e^-x is lost beside e^x.
  (define one-sided 22.0)

  (define (half-exp x)
    (let ([root (flonum-exp (%fl* 0.5 x))]) (%fl* 0.5 root root)))

  (define (cosh x)
    (if (%fl>? (%flabs x) one-sided)
        (half-exp (%flabs x))
        (let ([e (flonum-exp x)]) (%fl* 0.5 (%fl+ e (%fl/ 1.0 e))))))

  ;; Near zero the two exponentials would cancel, so there it is the Taylor series.
  (define (sinh x)
    (cond
      [(%fl<? (%flabs x) 1.0)
       (do ([n 19.0 (%fl- n 2.0)] [sum 1.0 (%fl+ 1.0 (%fl/ (%fl* sum x x) (%fl* n (%fl- n 1.0))))])
           ((%fl=? n 1.0) (%fl* x sum)))]
      [(%fl>? (%flabs x) one-sided) (copy-sign (half-exp (%flabs x)) x)]
      [else (let ([e (flonum-exp x)]) (%fl* 0.5 (%fl- e (%fl/ 1.0 e))))]))

  (define (asinh x)
    (let* ([size (%flabs x)] [square (%fl* x x)])
      (copy-sign (if (%fl>? size 1e9)
                     (scaled-log size 1)
                     (log-one-plus (%fl+ size (%fl/ square (%fl+ 1.0 (%flsqrt (%fl+ 1.0 square)))))))
                 x)))

  ;; A product that is zero if either factor is, though the other has overflowed.
  (define (times a b)
    (if (or (%flzero? a) (%flzero? b)) (%fl* (copy-sign 0.0 a) (copy-sign 0.0 b)) (%fl* a b)))

  ;;; Exponentials and logarithms

  (define-function exp exp (0 1) flonum-exp
    (lambda (x y) (make-polar (flonum-exp x) y)))

  (define log
    (case-lambda
      [(z) (if (and (flonum? z) (%flpositive? z)) (flonum-log z) (natural-log z))]
      [(z base)
       (cond
         [(not (and (ordinary? z) (ordinary? base))) (/ (natural-log z) (natural-log base))]
         [(eq? base 1) (undefined-for 'log base)]
         [(eq? z 1) 0]
         [else (flonum-log-base (inexact z) (inexact base))])]))

  (define (ordinary? x)
    (and (real? x) (%fl<=? least-normal (inexact x)) (flonum-finite? (inexact x))))

  (define (natural-log z)
    (check-number 'log z)
    (cond
      [(eq? z 0) (undefined-for 'log z)]
      [(eq? z 1) 0]
      [(%compnum? z)
       (let ([x (compnum-real z)] [y (compnum-imaginary z)])
         (make-compnum (if (flonum? x) (log-hypot x y) (%fl* 0.5 (exact-log (+ (* x x) (* y y))))) (angle z)))]
      [(negative? z) (make-compnum (inexact (natural-log (- z))) pi)]
      [(flonum? z) (flonum-log z)]
      [else (exact-log z)]))

  ;; Q is positive. It may be beyond any flonum, or closer to 1 than any.
  (define (exact-log q)
    (cond
      [(< 1/2 q 2) (log-one-plus (inexact (- q 1)))]
      [(ordinary? q) (flonum-log (inexact q))]
      [else
       (let* ([twos (- (magnitude-length (exact-numerator q)) (magnitude-length (exact-denominator q)))]
              [power (shift-left 'log 1 (abs twos))])
         (scaled-log (inexact (if (negative? twos) (* q power) (/ q power))) twos))]))

  (define (log-hypot x y)
    (let ([size (flonum-hypot x y)])
      (cond
        [(%fl<? 0.5 size 2.0)
         (let-exact ([(a a-low) (product x x)] [(b b-low) (product y y)] [(high low) (sum a b)])
           (%fl* 0.5 (log-one-plus (%fl+ (%fl- high 1.0) (%fl+ low a-low b-low)))))]
        [(flonum-infinite? size) (scaled-log (flonum-hypot (%fl* x 0.5) (%fl* y 0.5)) 1)]
        [else (flonum-log size)])))

  ;;; Trigonometric functions

  (define-function sin sin (0 0) flonum-sin
    (lambda (x y) (make-compnum (times (flonum-sin x) (cosh y)) (%fl* (flonum-cos x) (sinh y)))))

  (define-function cos cos (0 1) flonum-cos
    (lambda (x y) (make-compnum (%fl* (flonum-cos x) (cosh y)) (%fl- (times (flonum-sin x) (sinh y))))))

  (define-function tan tan (0 0) flonum-tan
    (lambda (x y)
      (let ([s (flonum-sin x)] [c (flonum-cos x)])
        (if (%fl>? (%flabs y) one-sided)
            (make-compnum (%fl* 4.0 s c (flonum-exp (%fl* -2.0 (%flabs y)))) (copy-sign 1.0 y))
            (let* ([h (sinh y)] [below (%fl+ (%fl* c c) (%fl* h h))])
              (make-compnum (%fl/ (%fl* s c) below) (%fl/ (%fl* h (cosh y)) below)))))))

  ;;; Their inverses. The arcsine and arccosine follow Kahan, from the roots of 1 - z and 1 + z.

  (define-syntax with-side-roots
    (syntax-rules ()
      [(_ (x y) (p q r s) body)
       (let* ([minus (sqrt (make-compnum (%fl- 1.0 x) (%fl- y)))] [p (compnum-real minus)] [q (compnum-imaginary minus)]
              [plus (sqrt (make-compnum (%fl+ 1.0 x) y))] [r (compnum-real plus)] [s (compnum-imaginary plus)])
         body)]))

  (define (complex-asin x y)
    (with-side-roots (x y) (p q r s)
      (make-compnum (flonum-atan2 x (%fl- (times p r) (times s q)))
                    (asinh (%fl- (times s p) (times q r))))))

  (define (complex-acos x y)
    (with-side-roots (x y) (p q r s)
      (make-compnum (%fl* 2.0 (flonum-atan2 p r)) (asinh (%fl- (times q r) (times s p))))))

  ;; The report's formulas put a real above 1 on the lower side of the cut, and one below -1 on the upper.
  (define-syntax within-one-or
    (syntax-rules ()
      [(_ on-flonum on-complex)
       (lambda (x) (if (%fl>? (%flabs x) 1.0) (on-complex x (copy-sign 0.0 (%fl- x))) (on-flonum x)))]))

  (define-function asin asin (0 0) (within-one-or flonum-asin complex-asin) complex-asin)
  (define-function acos acos (1 0) (within-one-or flonum-acos complex-acos) complex-acos)

  (define (complex-atan x y)
    (cond
      [(flonum-sign-set? y) (- (complex-atan (%fl- x) (%fl- y)))]
      [(%fl>? (%fl+ (%flabs x) y) 1e150)
       (let ([size (flonum-hypot x y)])
         (make-compnum (copy-sign half-pi x) (if (flonum-infinite? size) 0.0 (%fl/ y size size))))]
      [else
       (let ([gap (flonum-hypot x (%fl- 1.0 y))])
         (make-compnum (%fl* 0.5 (flonum-atan2 (%fl+ x x) (%fl- (%fl* (%fl- 1.0 y) (%fl+ 1.0 y)) (%fl* x x))))
                       (if (%fl<? gap 1e-100)
                           (%fl* -0.5 (scaled-log gap -1))
                           (%fl* 0.25 (log-one-plus (%fl/ (%fl* 4.0 y) gap gap))))))]))

  (define-function arctangent atan (0 0) flonum-atan complex-atan)

  (define atan
    (case-lambda
      [(z) (if (flonum? z) (flonum-atan z) (other-atan z))]
      [(y x)
       (check-real 'atan y)
       (check-real 'atan x)
       (angle-of-point 'atan y x)]))

  ;; The lower cut belongs with the left half plane, which an exact zero has no sign to say.
  (define (other-atan z)
    (cond
      [(or (eqv? z +i) (eqv? z -i)) (undefined-for 'atan z)]
      [(and (%compnum? z) (eq? (compnum-real z) 0) (< (compnum-imaginary z) -1)) (- (arctangent (- z)))]
      [else (arctangent z)])))
