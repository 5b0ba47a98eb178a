#!r6rs
;; stress
(import (rnrs) (testing) (misuse))

(define (make-type name parent fields) (make-record-type-descriptor name parent #f #f #f fields))
(define (default-constructor type) (record-constructor (make-record-constructor-descriptor type #f #f)))

(define (field-values record)
  (let collect ([type (record-rtd record)] [later '()])
    (if type
        (do ([index (- (vector-length (record-type-field-names type)) 1) (- index 1)]
             [all later (cons ((record-accessor type index) record) all)])
            [(< index 0) (collect (record-type-parent type) all)])
        later)))

(do ([size 0 (+ size 1)] [contents '() (cons (list size) contents)]) [(= size 10)]
  (let ([make (default-constructor (make-type 'sized #f (make-vector size '(immutable field))))])
    (check (field-values (apply make contents)) contents)
    (check-raises assertion-violation? (apply make 'extra contents))))

(define point (make-type 'point #f '#((mutable x) (immutable y))))
(define coloured (make-type 'coloured point '#((mutable colour))))
(define labelled (make-type 'labelled coloured '#((immutable label))))
(define origin ((default-constructor point) 0 0))
(define spot ((default-constructor labelled) 1 2 'red "spot"))

(check (map (record-predicate coloured) (list origin spot point 1 "text" (make-eq-hashtable))) '(#f #t #f #f #f #f))
(check (begin ((record-mutator point 0) spot 5) ((record-mutator coloured 0) spot 'blue) (field-values spot))
       '(5 2 blue "spot"))
(check-raises assertion-violation? ((record-accessor coloured 0) origin))
(check-raises assertion-violation? ((record-mutator point 0) '#(1 2) 0))
(check-rejects record-accessor (record-accessor coloured 1))
(check-rejects record-accessor (record-accessor point -1))
(check-rejects record-mutator (record-mutator point 1))
(check-rejects record-predicate (record-predicate origin))
(check-rejects record-constructor (record-constructor point))

;; Protocols
(define diagonal (make-record-constructor-descriptor point #f (lambda (new) (lambda (x) (new x x)))))
(define grey (make-record-constructor-descriptor coloured diagonal (lambda (new) (lambda (x) ((new (- x)) 'grey)))))
(define (with-protocol type parent protocol)
  (record-constructor (make-record-constructor-descriptor type parent protocol)))
(check (field-values ((record-constructor diagonal) 3)) '(3 3))
(check (field-values ((record-constructor grey) 3)) '(-3 -3 grey))
(check (field-values ((with-protocol labelled grey (lambda (new) (lambda (x label) ((new x) label)))) 3 'a))
       '(-3 -3 grey a))
(check (field-values ((with-protocol labelled #f (lambda (new) (lambda () ((new 1 2 3) 4)))))) '(1 2 3 4))
(check-raises assertion-violation? ((with-protocol coloured #f (lambda (new) (lambda () ((new 1) 2 3))))))
(check-raises assertion-violation? ((with-protocol coloured #f (lambda (new) (lambda () ((new 1 2)))))))
(check-rejects make-record-constructor-descriptor (make-record-constructor-descriptor coloured diagonal #f))
(check-rejects make-record-constructor-descriptor (make-record-constructor-descriptor labelled diagonal values))
(check-rejects make-record-constructor-descriptor (make-record-constructor-descriptor point #f 'protocol))

;; Inspection
(define hidden (make-record-type-descriptor 'hidden #f #f #f #t '#()))
(define final (make-record-type-descriptor 'final hidden 'final-uid #t #f '#((mutable a))))
(define (facts type)
  (map (lambda (fact) (fact type))
       (list record-type-name record-type-parent record-type-generative? record-type-sealed?
             record-type-opaque? record-type-field-names)))
(check (facts point) '(point #f #t #f #f #(x y)))
(check (facts final) (list 'final hidden #f #t #t '#(a)))
(check (list (record-type-uid final) (record-field-mutable? point 0) (record-field-mutable? point 1))
       '(final-uid #t #f))
(check (map record? (list spot ((default-constructor final) 1) '#(1) (make-eq-hashtable))) '(#t #f #f #f))
(check (map record-type-descriptor? (list point origin diagonal 'point)) '(#t #f #f #f))
(check-rejects record-rtd (record-rtd ((default-constructor hidden))))
(check-rejects record-type-name (record-type-name origin))

(check (eq? final (make-record-type-descriptor 'final hidden 'final-uid #t #t (vector (list 'mutable 'a)))) #t)
(check (eq? point (make-type 'point #f '#((mutable x) (immutable y)))) #f)
(for-each (lambda (arguments)
            (check-rejects make-record-type-descriptor (apply make-record-type-descriptor arguments)))
          `((final #f final-uid #t #t #((mutable a)))
            (final ,hidden final-uid #f #f #((mutable a)))
            (final ,hidden final-uid #t #f #((immutable a)))
            (child ,final #f #f #f #())
            ("name" #f #f #f #f #())
            (name point #f #f #f #())
            (name #f "uid" #f #f #())
            (name #f #f #f #f ((mutable a)))
            (name #f #f #f #f #(a))
            (name #f #f #f #f #((constant a)))))

(report)
