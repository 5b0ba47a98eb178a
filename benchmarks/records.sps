#!r6rs
;; Records with inheritance: dispatch by predicate, protocols, and fields of parents.
(import (rnrs) (harness))

(define-record-type shape
  (fields (mutable x) (mutable y)))

(define-record-type circle
  (parent shape)
  (fields radius))

(define-record-type rectangle
  (parent shape)
  (fields width height))

(define-record-type square
  (parent rectangle)
  (sealed #t)
  (protocol (lambda (new) (lambda (x y side) ((new x y side side))))))

(define-record-type group
  (parent shape)
  (fields members)
  (protocol (lambda (new) (lambda members ((new 0 0) members)))))

(define (random-shape random depth)
  (let* ([x (random 100)] [y (random 100)] [size (+ 1 (random 20))])
    (cond
      [(> depth 0)
       (let* ([a (random-shape random (- depth 1))]
              [b (random-shape random (- depth 1))]
              [c (random-shape random (- depth 1))])
         (make-group a b c))]
      [(< x 33) (make-circle x y size)]
      [(< x 66) (make-rectangle x y size (+ size 3))]
      [else (make-square x y size)])))

(define (area shape)
  (cond
    [(circle? shape) (* 3 (circle-radius shape) (circle-radius shape))]
    [(rectangle? shape) (* (rectangle-width shape) (rectangle-height shape))]
    [else (fold-left (lambda (sum member) (+ sum (area member))) 0 (group-members shape))]))

(define (move! shape dx dy)
  (shape-x-set! shape (+ (shape-x shape) dx))
  (shape-y-set! shape (+ (shape-y shape) dy))
  (when (group? shape)
    (for-each (lambda (member) (move! member dx dy)) (group-members shape))))

(define (mirror shape)
  (let ([x (shape-y shape)] [y (shape-x shape)])
    (cond
      [(square? shape) (make-square x y (rectangle-width shape))]
      [(rectangle? shape) (make-rectangle x y (rectangle-height shape) (rectangle-width shape))]
      [(circle? shape) (make-circle x y (circle-radius shape))]
      [else (apply make-group (map mirror (group-members shape)))])))

(define (position-digest digest shape)
  (if (group? shape)
      (fold-left position-digest digest (group-members shape))
      (mix digest (- (shape-x shape) (shape-y shape)))))

(define (work steps)
  (let loop ([step 0] [scene (random-shape (make-random) 7)] [digest 0])
    (cond
      [(= step steps) (position-digest digest scene)]
      [else
       (move! scene step 1)
       (loop (+ step 1) (mirror scene) (mix digest (area scene)))])))

(benchmark 12 work 300 86391)
