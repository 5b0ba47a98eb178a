;; Making complex numbers and taking them apart.
(library (scm numbers complex)
  (export make-rectangular make-polar real-part imag-part magnitude angle angle-of-point)
  (import
    (scm intrinsics) (scm syntax derived)
    (scm numbers representation) (scm numbers predicates) (scm numbers flonum) (scm numbers conversion)
    (scm numbers generic) (scm numbers arithmetic) (scm numbers roots)
    (scm numbers trigonometric) (scm numbers arctangent))

  (define (make-rectangular x y)
    (check-real 'make-rectangular x)
    (check-real 'make-rectangular y)
    (rectangular x y))

  (define (make-polar size turn)
    (check-real 'make-polar size)
    (check-real 'make-polar turn)
    (if (or (eq? turn 0) (eq? size 0))
        size
        (let ([radians (real->nearest-flonum turn)])
          (make-compnum (* size (flonum-cos radians)) (if (%flzero? radians) radians (* size (flonum-sin radians)))))))

  (define (real-part z)
    (if (%compnum? z) (compnum-real z) (begin (check-number 'real-part z) z)))

  (define (imag-part z)
    (if (%compnum? z) (compnum-imaginary z) (begin (check-number 'imag-part z) 0)))

  (define (magnitude z)
    (check-number 'magnitude z)
    (let ([x (real-of z)] [y (imaginary-of z)])
      (cond
        [(eq? y 0) (abs x)]
        [(flonum? x) (flonum-hypot x y)]
        [else (sqrt (+ (* x x) (* y y)))])))

  (define (angle z)
    (check-number 'angle z)
    (angle-of-point 'angle (if (flonum? z) 0.0 (imaginary-of z)) (real-of z)))

  ;; Both coordinates are real. Exact ones are scaled first, since they may be beyond any flonum.
  (define (angle-of-point who y x)
    (cond
      [(and (flonum? y) (flonum? x)) (flonum-atan2 y x)]
      [(and (eq? y 0) (eq? x 0)) (assertion-violation who "exact zero has no angle" y x)]
      [(and (eq? y 0) (positive? x) (exact? x)) 0]
      [(and (eq? x 0) (zero? y)) (copy-sign half-pi y)]
      [(or (flonum? y) (flonum? x) (and (fixnum? y) (fixnum? x))) (flonum-atan2 (inexact y) (inexact x))]
      [else
       (let ([size (max (abs x) (abs y))])
         (flonum-atan2 (inexact (/ y size)) (inexact (/ x size))))])))
