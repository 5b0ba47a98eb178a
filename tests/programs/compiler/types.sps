;; Type recovery removes only the checks that cannot fail.
(import (rnrs) (rnrs r5rs) (testing) (churn))

(define-syntax check-failure
  (syntax-rules ()
    [(_ ([variable value] ...) body)
     (check-raises assertion-violation? (let ([variable (hide value)] ...) body))]))

(check-failure ([x 1] [c #f]) (begin (when c (car x)) (cdr x)))
(check-failure ([x '()]) (and (or (pair? x) (null? x)) (car x)))
(check-failure ([x 1]) (if (and (pair? x) (car x)) 0 (cdr x)))
(check-failure ([x '(1 . 2)]) (let loop ([x (cons 0 x)]) (loop (cdr x))))
(check-failure ([x '(1)]) (begin (car x) (set! x 1) (car x)))
(check-failure ([x 1]) (begin (hide (lambda () (car x))) (cdr x)))
(check-failure ([x 1]) (begin (guard (e [#t 0]) (car x)) (cdr x)))
(check-failure ([n 3]) (let loop ([i 0] [x 1.0]) (if (= i n) x (loop (+ i 1) (if (= i 1) 'a (fl+ x 1.0))))))
(check-failure ([v '#(1 2)]) (let loop ([i 0]) (vector-ref v i) (loop (+ i 1))))
(check-failure ([v '#(1 2)]) (let loop ([i 1]) (vector-ref v i) (loop (- i 1))))

(define-record-type shape (fields name))
(define-record-type circle (parent shape) (fields radius) (sealed #t))
(check-failure ([x (make-shape 'a)]) (begin (shape-name x) (circle-radius x)))
(check (let ([x (make-circle 'c 1)]) (list (shape? x) (circle? x) (pair? x))) '(#t #t #f))

;; Ranges reach the limits of fixnums.
(define top (greatest-fixnum))
(define bottom (least-fixnum))
(define (steps from to) (let loop ([i (fx+ from 0)] [all '()]) (if (<= i to) (loop (+ i 1) (cons i all)) (cons i all))))
(check (map fixnum? (steps (hide (- top 1)) top)) '(#f #t #t))
(check (let ([x (hide bottom)]) (and (fixnum? x) (< x 0) (list (- x) (- x 1) (quotient x -1) (* x x))))
       (map (hide apply) (list - - quotient *) `((,bottom) (,bottom 1) (,bottom -1) (,bottom ,bottom))))
(check (do ([i 0 (+ i 1)] [x 1 (* x 2)]) ((= i 100) x)) (expt 2 100))
(check-raises implementation-restriction-violation? (let loop ([x 1]) (loop (fx* x 2))))
(check (map (lambda (x) (and (fixnum? x) (list (quotient x 4) (remainder x 4) (modulo x 4) (div x 4) (mod x 4))))
            (hide '(-7 7)))
       '((-1 -3 1 -2 1) (1 3 3 1 3)))
(check (map (lambda (x) (cond [(< x 0) 'negative] [(> x 0) 'positive] [(= x 0) 'zero] [else 'nan]))
            (hide (list -1 0 1/2 +nan.0 (+ top 1))))
       '(negative zero positive nan positive))

;; Flonums beside exact numbers.
(check (let ([x (fl+ (hide -0.0) -0.0)]) (list (+ x 1) (- 1 x) (* x 2) (= x 0) (eqv? x 0.0))) '(1.0 1.0 -0.0 #t #f))
(check (let ([x (fl+ (hide 9007199254740992.0) 0.0)]) (= x 9007199254740993)) #f)
(check (do ([i 0 (+ i 1)] [sum 0 (+ sum 0.5)]) ((= i (hide 0)) sum)) 0)
(check (do ([i 0 (+ i 1)] [sum 0 (+ sum 0.5)]) ((= i (hide 3)) sum)) 1.5)
(check (do ([i 0 (+ i 1)] [sum 0.0 (+ sum (hide +i))]) ((= i 2) (real? sum))) #f)
(check (do ([i 0 (+ i 1)] [x 1.0 (fl* x 2.0)] [all '() (cons (lambda () x) all)])
           ((= i 3) (churn) (map (lambda (f) (f)) (cons (lambda () x) all))))
       '(8.0 4.0 2.0 1.0))

(report)
