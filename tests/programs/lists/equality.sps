#!r6rs
(import (rnrs) (rnrs mutable-pairs) (testing) (misuse))

(define-syntax check-equal
  (syntax-rules ()
    [(_ a b answer) (check (if (eq? (equal? (conceal a) (conceal b)) answer) 'right 'wrong) 'right)]))

(check-equal (list 1 "two" (vector #\3 4.0) (expt 7 40)) (list 1 "two" (vector #\3 4.0) (expt 7 40)) #t)
(check-equal '(1 2) '(1 2 3) #f)
(check-equal '#(1 2) '#(1 2 3) #f)
(check-equal '#(1 (2)) '#(1 (3)) #f)
(check-equal '(1) '#(1) #f)
(check-equal 2 2.0 #f)
(check-equal 0.0 -0.0 #f)
(check-equal "abc" "abd" #f)
(check-equal "abc" "ab" #f)
(check-equal "" (bytevector-copy #vu8()) #f)
(check-equal (make-eq-hashtable) (make-eq-hashtable) #f)

(do ([size 1 (+ size 1)]) [(= size 20)]
  (let ([changed (make-bytevector size 7)])
    (check-equal (make-bytevector size 7) changed #t)
    (bytevector-u8-set! changed (- size 1) 8)
    (check-equal (make-bytevector size 7) changed #f)))

(define (repeat count element) (vector->list (make-vector count element)))
(check-equal (circular '() '(a b)) (circular '(a) '(b a b a)) #t)
(check-equal (circular '() '(a b)) (circular '() '(a b a)) #f)
(check-equal (circular '() (repeat 997 'a)) (circular '() (repeat 1009 'a)) #t)
(check-equal (circular '() '(a)) (circular (repeat 30000 'a) '(b)) #f)

(define (knot size last)
  (let ([self (make-vector size)])
    (vector-fill! self self)
    (vector-set! self (- size 1) last)
    self))
(check-equal (knot 3 'a) (knot 3 'a) #t)
(check-equal (knot 3000 'a) (knot 3000 'a) #t)
(check-equal (knot 3 'a) (knot 3 'b) #f)

;; As trees, these have 2^200 leaves.
(define (doubled depth leaf)
  (if (zero? depth) (list leaf) (let ([half (doubled (- depth 1) leaf)]) (cons half half))))
(check-equal (doubled 200 'a) (doubled 200 'a) #t)
(check-equal (cons (doubled 200 'a) 1) (cons (doubled 200 'a) 2) #f)

(define (nested depth) (do ([i 0 (+ i 1)] [inner '() (list inner)]) [(= i depth) inner]))
(check-equal (nested 100000) (nested 100000) #t)
(check-equal (nested 100000) (nested 100001) #f)

(check (list (boolean=? #t #t) (boolean=? #f #f #t) (symbol=? 'a 'a 'a) (symbol=? 'a 'b)) '(#t #f #t #f))
(check-rejects boolean=? (boolean=? #t #f 1))
(check-rejects symbol=? (symbol=? "a" 'a))

(report)
