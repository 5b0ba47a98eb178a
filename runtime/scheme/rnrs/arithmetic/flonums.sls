;; Flonum arithmetic: the primitives, and checks in front of the runtime's flonum procedures.
(library (rnrs arithmetic flonums (6))
  (export
    flonum? real->flonum fixnum->flonum
    fl=? fl<? fl<=? fl>? fl>=?
    flinteger? flzero? flpositive? flnegative? flodd? fleven? flfinite? flinfinite? flnan?
    flmax flmin fl+ fl* fl- fl/ flabs
    fldiv-and-mod fldiv flmod fldiv0-and-mod0 fldiv0 flmod0 flnumerator fldenominator
    flfloor flceiling fltruncate flround
    flexp fllog flsin flcos fltan flasin flacos flatan flsqrt flexpt
    &no-infinities make-no-infinities-violation no-infinities-violation?
    &no-nans make-no-nans-violation no-nans-violation?)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers predicates) (scm numbers flonum) (scm numbers conversion) (scm numbers quotients)
    (scm numbers exponential) (scm numbers trigonometric) (scm numbers arctangent)
    (only (scm numbers arithmetic) numerator denominator)
    (only (scm conditions)
          &no-infinities make-no-infinities-violation no-infinities-violation?
          &no-nans make-no-nans-violation no-nans-violation?))

  (define-syntax with-flonums
    (syntax-rules ()
      [(_ who (x ...) body)
       (begin (unless (flonum? x) (wrong-type 'who x 'flonum)) ... body)]))

  (define-syntax define-checked
    (syntax-rules ()
      [(_ (name x ...) body) (define (name x ...) (with-flonums name (x ...) body))]))

  (define (real->flonum x)
    (cond
      [(flonum? x) x]
      [(fixnum? x) (%fixnum->flonum x)]
      [else (check-real 'real->flonum x) (real->nearest-flonum x)]))

  (define-checked (flinteger? x) (flonum-integer? x))
  (define-checked (flfinite? x) (flonum-finite? x))
  (define-checked (flinfinite? x) (flonum-infinite? x))
  (define-checked (flnan? x) (flonum-nan? x))
  (define-checked (fleven? x) (begin (check-integer 'fleven? x) (flonum-even? x)))
  (define-checked (flodd? x) (begin (check-integer 'flodd? x) (not (flonum-even? x))))

  (define-syntax define-extreme
    (syntax-rules ()
      [(_ name beats?)
       (define name
         (case-lambda
           [(a b) (with-flonums name (a b) (if (or (beats? b a) (flonum-nan? b)) b a))]
           [(a) (with-flonums name (a) a)]
           [(a b . more)
            (do ([best (name a b) (name best (car more))] [more more (cdr more)]) ((null? more) best))]))]))

  (define-extreme flmax %fl>?)
  (define-extreme flmin %fl<?)

  ;; Where there is no answer, the remainder is a NaN.
  (define-syntax define-division
    (syntax-rules ()
      [(_ both first second divide)
       (begin
         (define-checked (both a b) (divide a b))
         (define-checked (first a b) (let-values ([(quotient remainder) (divide a b)]) quotient))
         (define-checked (second a b) (let-values ([(quotient remainder) (divide a b)]) remainder)))]))

  (define-division fldiv-and-mod fldiv flmod euclidean-division)
  (define-division fldiv0-and-mod0 fldiv0 flmod0 centered-division)

  (define-checked (flnumerator x) (if (flonum-finite? x) (numerator x) x))
  (define-checked (fldenominator x)
    (cond [(flonum-finite? x) (denominator x)] [(flonum-nan? x) x] [else 1.0]))

  (define-checked (flfloor x) (flonum-floor x))
  (define-checked (flceiling x) (flonum-ceiling x))
  (define-checked (fltruncate x) (flonum-truncate x))
  (define-checked (flround x) (flonum-round x))

  (define-checked (flexp x) (flonum-exp x))
  (define-checked (flsin x) (flonum-sin x))
  (define-checked (flcos x) (flonum-cos x))
  (define-checked (fltan x) (flonum-tan x))
  (define-checked (flasin x) (flonum-asin x))
  (define-checked (flacos x) (flonum-acos x))
  (define-checked (flexpt x y) (flonum-expt x y))

  (define fllog
    (case-lambda
      [(x) (with-flonums fllog (x) (flonum-log x))]
      [(x base) (with-flonums fllog (x base) (flonum-log-base x base))]))

  (define flatan
    (case-lambda
      [(x) (with-flonums flatan (x) (flonum-atan x))]
      [(y x) (with-flonums flatan (y x) (flonum-atan2 y x))])))
