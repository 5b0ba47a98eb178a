#!r6rs
;; Numerical code that uses + and * on flonums: orbits, integration and matrices.
(import (rnrs) (harness))

(define-record-type body (fields mass (mutable x) (mutable y) (mutable vx) (mutable vy)))

(define (advance! bodies dt)
  (for-each
    (lambda (a)
      (let loop ([others bodies] [ax 0.0] [ay 0.0])
        (if (null? others)
            (begin
              (body-vx-set! a (+ (body-vx a) (* dt ax)))
              (body-vy-set! a (+ (body-vy a) (* dt ay))))
            (let* ([b (car others)]
                   [dx (- (body-x b) (body-x a))]
                   [dy (- (body-y b) (body-y a))]
                   [squared (+ (* dx dx) (* dy dy) 0.01)]
                   [pull (/ (body-mass b) (* squared (sqrt squared)))])
              (loop (cdr others) (+ ax (* dx pull)) (+ ay (* dy pull)))))))
    bodies)
  (for-each
    (lambda (a)
      (body-x-set! a (+ (body-x a) (* dt (body-vx a))))
      (body-y-set! a (+ (body-y a) (* dt (body-vy a)))))
    bodies))

(define (orbit steps)
  (let ([bodies (cons (make-body 1.0 0.0 0.0 0.0 0.0)
                      (map (lambda (r) (make-body 1e-5 r 0.0 0.0 (/ (sqrt r)))) '(1.0 2.0 3.5 6.0)))])
    (do ([step 0 (+ step 1)]) ((= step steps) (body-x (cadr bodies)))
      (advance! bodies 0.001))))

(define (integrate f from to steps)
  (let ([width (/ (- to from) steps)])
    (do ([i 0 (+ i 1)] [sum 0 (+ sum (f (+ from (* (+ i 0.5) width))))])
        ((= i steps) (* sum width)))))

(define (tabulate size element)
  (let ([result (make-vector size)])
    (do ([i 0 (+ i 1)]) ((= i size) result)
      (vector-set! result i (element i)))))

(define (dot u v)
  (do ([i 0 (+ i 1)] [sum 0.0 (+ sum (* (vector-ref u i) (vector-ref v i)))])
      ((= i (vector-length u)) sum)))

;; Of the Hilbert matrix, by power iteration.
(define (greatest-eigenvalue size)
  (let ([matrix (tabulate size (lambda (i) (tabulate size (lambda (j) (/ 1.0 (+ i j 1))))))])
    (let loop ([round 0] [v (make-vector size 1.0)])
      (let* ([w (vector-map (lambda (row) (dot row v)) matrix)] [norm (sqrt (dot w w))])
        (if (= round 50) norm (loop (+ round 1) (vector-map (lambda (x) (/ x norm)) w)))))))

(define (work size)
  (map (lambda (x) (exact (round (* x 1e6))))
       (list (orbit (* 100 size))
             (integrate (lambda (x) (/ 4 (+ 1 (* x x)))) 0.0 1.0 (* 2000 size))
             (integrate (lambda (x) (* (exp (- x)) (sin x))) 0.0 3.0 (* 200 size))
             (greatest-eigenvalue size))))

(benchmark 12 work 100 '(-989303 3141593 521131 2182696))
