;; Split and specialized procedures keep their state, their effects and their identity.
(import (rnrs) (testing) (functors))

(define a (make-counter 0))
(define b (make-counter 10))
(check (let* ([one (a)] [two (a)] [three (b)]) (list one two three)) '(1 2 11))
(check (let* ([one (tick!)] [two (apply tick! '())] [three ((car (list tick!)))]) (list one two three)) '(101 102 103))
(check (eq? a b) #f)
(check (eq? tick! (car (list tick!))) #t)

(define extreme (make-extreme > 5))
(check (extreme 2) '("from 5" 5 2))
(check (extreme 7 9 8) '("from 5" 9 5))
(check (extreme) '(9 . 5))
(check (largest-so-far) '(3 . 1))
(check (largest-so-far 4) '("from 3" 4 2))
(check (map (lambda (n) ((make-extreme > n) 2)) '(1 3)) '(("from 1" 2 2) ("from 3" 3 2)))
(check-raises assertion-violation? (make-extreme #f 1))

((stack-push shared-stack) 1)
(for-each (stack-push shared-stack) '(2 3))
(check (let* ([one ((stack-pop shared-stack))] [two (apply (stack-pop shared-stack) '())]) (list one two)) '(3 2))

(check (cubic 2) 26)
(check (map ((polynomial 1 0) 0 1) '(1 2)) '(2 9))

(define first (announcing 'first))
(define second (announcing 'second))
(check (list (second) (second)) '(second second))
(check (announcements) '(unused first second))

(check (my-map (lambda (x) (my-map - x)) '((1 2) (3))) '((-1 -2) (-3)))
(check (my-fold (lambda (sum x) (my-fold + sum x)) 0 '((1 2) (3))) 6)
(check (swapping - list '(1 2 3)) '(-1 (2) -3))
(check-raises assertion-violation? (my-map - '(1 . 2)))

(check ((ring-plus integers) 1 ((ring-times integers) 2 3)) 7)
(check (let ([ring (make-ring cons list)]) ((ring-plus ring) 1 ((ring-times ring) 2))) '(1 2))
(check-raises assertion-violation? (stack-push (make-ring car cdr)))
(check (let ([cell (make-cell car)]) (cell-action-set! cell cdr) ((cell-action cell) '(1 2))) '(2))
(define cell (make-cell car))
(cell-action-set! cell cdr)
(check ((cell-action cell) '(1 2)) '(2))

(check (let ([circle (make-circle -2)]) (list (shape-name circle) (circle-radius circle))) '("circle" 2))
(check (circle? (make-shape 'square)) #f)
(define same-tagged (make-record-type-descriptor 'tagged #f 'functors-tagged #f #f '#((immutable tag))))
(check ((record-accessor same-tagged 0) (make-tagged 1)) 1)
(check (tagged-tag ((record-constructor (make-record-constructor-descriptor same-tagged #f #f)) 2)) 2)

;; Recursion that is copied into itself.
(define (leaves tree) (if (pair? tree) (let ([left (leaves (car tree))]) (+ left (leaves (cdr tree)))) 1))
(check (leaves '((1 . 2) . (3 4))) 5)
(define (rotate a b n) (if (= n 0) (list a b) (cons a (rotate b a (- n 1)))))
(check (rotate 1 2 3) '(1 2 1 2 1))
(define (halves n) (if (= n 0) (values 0 0) (let-values ([(a b) (halves (- n 1))]) (values b (+ a 1)))))
(check (call-with-values (lambda () (halves 5)) list) '(2 3))

(report)
