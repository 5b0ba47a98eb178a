;; define-record-type.
(import (rnrs) (testing))

(define-record-type point (fields x (mutable y)))
(define-record-type (colour-point new-colour-point is-colour-point?)
  (parent point)
  (fields (immutable hue hue) (mutable shade shade set-shade!))
  (sealed #t))
(define-record-type empty)

(define plain (make-point 1 2))
(define coloured (new-colour-point 3 4 'red 'dark))

(check (list (point-x plain) (point-y plain) (point-x coloured) (hue coloured) (shade coloured)) '(1 2 3 red dark))
(check (map point? (list plain coloured (make-empty) 5 '#(1 2))) '(#t #t #f #f #f))
(check (map is-colour-point? (list plain coloured)) '(#f #t))
(check (begin (point-y-set! coloured 9) (set-shade! coloured 'light) (list (point-y coloured) (shade coloured)))
       '(9 light))
(check (eq? (make-empty) (make-empty)) #f)
(check-raises assertion-violation? (hue plain))
(check-raises assertion-violation? (point-y-set! 'point 1))
(check-raises assertion-violation? (apply make-point '(1)))
(check-raises assertion-violation? (let () (define-record-type child (parent colour-point)) make-child))

(define (inspect type)
  (list (record-type-name type) (record-type-field-names type) (record-type-uid type)
        (record-type-sealed? type) (record-type-opaque? type)))

(check (inspect (record-type-descriptor colour-point)) '(colour-point #(hue shade) #f #t #f))
(check (eq? (record-type-parent (record-rtd coloured)) (record-type-descriptor point)) #t)
(check (map (lambda (index) (record-field-mutable? (record-rtd plain) index)) '(0 1)) '(#f #t))
(check (hue ((record-constructor (record-constructor-descriptor colour-point)) 1 2 3 4)) 3)

;; Protocols, three deep
(define evaluations 0)
(define-record-type base
  (fields a)
  (protocol (begin (set! evaluations (+ evaluations 1)) (lambda (new) (lambda (n . more) (new (cons n more)))))))
(define-record-type middle (parent base) (fields b) (protocol (lambda (up) (lambda (n) ((up n 'm) (+ n 1))))))
(define-record-type top (parent middle) (fields c) (protocol (lambda (up) (lambda () ((up 1) 'c)))))
(define-record-type origin (parent point) (fields z) (protocol (lambda (up) (lambda () ((up 0 0) 7)))))

(define (top-fields record) (list (base-a record) (middle-b record) (top-c record)))
(check (top-fields (make-top)) '((1 m) 2 c))
(check (top-fields ((record-constructor (record-constructor-descriptor top)))) '((1 m) 2 c))
(check (list (base-a (make-base 1 2 3)) evaluations) '((1 2 3) 1))
(check (let ([record (make-origin)]) (list (point-y record) (origin-z record))) '(0 7))

;; Parents that are known only at run time
(define-record-type late
  (parent-rtd (record-type-descriptor middle) (record-constructor-descriptor middle))
  (fields (mutable d))
  (protocol (lambda (up) (lambda (d) ((up 5) d)))))
(define-record-type later (parent late) (fields e) (protocol (lambda (up) (lambda () ((up 'd) 'e)))))
(define-record-type orphan (parent-rtd #f #f) (fields only))
(define-record-type failure (parent &error) (fields reason))

(check (let ([record (make-later)]) (late-d-set! record 'new) (list (middle-b record) (late-d record) (later-e record)))
       '(6 new e))
(check (orphan-only (make-orphan 1)) 1)
(check (guard (c [(error? c) (failure-reason c)]) (raise (make-failure 'why))) 'why)

;; Generativity and opacity
(define (fresh) (define-record-type local) (record-type-descriptor local))
(define (anonymous) (define-record-type local (nongenerative)) (record-type-descriptor local))
(define (named) (define-record-type local (nongenerative syntactic-test-1) (fields a)) (record-type-descriptor local))
(check (list (eq? (fresh) (fresh)) (eq? (anonymous) (anonymous)) (eq? (named) (named))) '(#f #t #t))
(check (eq? (named) (make-record-type-descriptor 'local #f 'syntactic-test-1 #f #f '#((immutable a)))) #t)

(define-record-type hidden (opaque #t))
(define-record-type hidden-child (parent hidden))
(check (map record? (list plain (make-hidden) (make-hidden-child))) '(#t #f #f))

;; Hygiene
(define-syntax define-box
  (syntax-rules ()
    [(_ make get) (begin (define-record-type box (fields item)) (define make make-box) (define get box-item))]))
(define-box make-one one-item)
(define-box make-two two-item)
(check-raises assertion-violation? (one-item (make-two 1)))
(check (let ([lambda 1] [if 2]) (define-record-type type (fields object object2)) (type-object (make-type 3 4))) 3)

(report)
