;; Procedures that make procedures, which importers see in part, and definitions made by calling them.
(library (functors)
  (export make-counter tick! make-extreme largest-so-far make-stack stack-push stack-pop shared-stack
          polynomial cubic announcing announcements my-map my-fold swapping
          make-ring ring-plus ring-times integers make-cell cell-action cell-action-set!
          make-shape shape-name make-circle circle-radius circle? make-tagged tagged-tag tagged?)
  (import (rnrs))

  (define (make-counter start)
    (lambda () (set! start (+ start 1)) start))
  (define tick! (make-counter 100))

  ;; Too large to inline, before its result and within it.
  (define (make-extreme better? first)
    (let ([best first] [history (list first)] [label (string-append "from " (number->string first))])
      (unless (and (procedure? better?) (number? first) (< (string-length label) 40) (not (nan? (inexact first))))
        (assertion-violation 'make-extreme (string-append "cannot start " label) (list first (length history))))
      (set! history (append history (list (abs first) (- first) (* first first) (max first 0) (min first 0))))
      (set! history (list-tail history (- (length history) (if (even? (length history)) 1 2))))
      (case-lambda
        [() (cons best (length history))]
        [(x . more)
         (set! history (cons x history))
         (when (> x best) (set! best x))
         (for-each (lambda (y) (when (> y best) (set! best y)) (set! history (cons y history))) more)
         (list label best (length history))])))
  (define largest-so-far (make-extreme > 3))

  (define-record-type stack (fields push pop))
  (define shared-stack
    (let ([items '()])
      (make-stack (lambda (item) (set! items (cons item items)))
                  (lambda () (let ([top (car items)]) (set! items (cdr items)) top)))))

  (define (polynomial a b)
    (lambda (c d)
      (lambda (x)
        (+ (* a x x x) (* b x x) (* c x) d (* 0 a b c d x) (* 0 a a b b c c d d) (* 0 x x x x x x x x x x)))))
  (define cubic ((polynomial 1 2) 3 4))

  (define names '())
  (define (announcements) (reverse names))
  (define (announcing name)
    (set! names (cons name names))
    (lambda () name))
  (define unused (announcing 'unused))

  (define (my-map f items)
    (if (null? items) '() (let ([head (f (car items))]) (cons head (my-map f (cdr items))))))
  (define (my-fold f result items)
    (if (null? items) result (my-fold f (f result (car items)) (cdr items))))
  ;; Neither procedure stays in its place.
  (define (swapping f g items)
    (if (null? items) '() (cons (f (car items)) (swapping g f (cdr items)))))

  (define-record-type ring (fields plus times))
  (define integers (make-ring + (lambda (a b) (* a b))))
  (define-record-type cell (fields (mutable action)))

  (define-record-type shape (fields name) (protocol (lambda (new) (lambda (name) (new (symbol->string name))))))
  (define-record-type circle (parent shape) (fields radius)
    (protocol (lambda (parent) (lambda (radius) ((parent 'circle) (abs radius))))))
  (define-record-type tagged (nongenerative functors-tagged) (fields tag)))
