;; Inlining and folding keep errors, effects and identity.
(import (rnrs) (rnrs mutable-pairs) (rnrs r5rs) (testing) (churn) (inlining))

;; Errors stay, even where no result is used.
(check-raises assertion-violation? (begin (car 1) 2))
(check-raises assertion-violation? (let ([unused (vector-ref '#(1) 1)]) 2))
(check-raises assertion-violation? (if (+ 'a 1) 1 1))
(check-raises assertion-violation? (< 2 1 'a))
(check-raises assertion-violation? (+ 'a))
(check-raises assertion-violation? (quotient 1 0))
(check-raises assertion-violation? (integer->char #xd800))
(check-raises assertion-violation? ((lambda (a) a)))
(check-raises assertion-violation? (let ([f (lambda (a) a)]) (f 1 2)))
(check-raises assertion-violation? (car 1 2))
(check-raises assertion-violation? (5 1))
(check-raises assertion-violation? (call-with-values (lambda () (values 1 2)) (lambda (a) a)))
(check-raises implementation-restriction-violation? (fx+ (greatest-fixnum) 1))
(check-raises implementation-restriction-violation? (fx- (least-fixnum)))
(check (call/cc (lambda (k) (+ 'a 1 (k 0)))) 0)

;; Folding agrees with the run-time operation.
(define-syntax check-folding
  (syntax-rules ()
    [(_ (operator ...) operands) (begin (check-one operator . operands) ...)]))
(define-syntax check-one
  (syntax-rules ()
    [(_ operator operand ...) (check (operator operand ...) ((hide operator) (hide operand) ...))]))
(check-folding (+ - * quotient remainder modulo div mod bitwise-and bitwise-ior bitwise-xor = < >= eqv?) (-7 2))
(check-folding (quotient remainder modulo div mod fxdiv fxmod fxand fx* fx<?) (7 -2))
(check-folding (+ - * quotient eqv?) (-9223372036854775808 -1))
(check-folding (+ * fixnum? - bitwise-not even? negative?) (536870912))
(check-folding (fxarithmetic-shift-left fxarithmetic-shift-right) (-5 3))
(check-folding (+ - * fl/ = fl<? eqv?) (0.0 -0.0))
(check-folding (- fl- fl/ flabs flsqrt zero?) (0.0))
(check-folding (+ - * < =) (1 2 3))
(check-folding (car cdr cadr cddr caddr) ('(1 (2) 3 . 4)))

;; Identity.
(check (let ([p (cons 1 2)]) (eq? p p)) #t)
(check (let ([make (lambda () (list 1))]) (eq? (make) (make))) #f)
(check (let ([l '(1 2 3)]) (eq? (cdr l) (cdr l))) #t)
(check (let ([f (lambda (x) x)]) (let ([get (lambda () f)]) (eq? (get) (get)))) #t)
(check (let* ([p (list 1)] [old (car p)]) (set-car! p 2) (list old (car p))) '(1 2))
(check (let* ([x 1] [old x]) (set! x 2) (list old x)) '(1 2))
(check (let ([f (lambda rest rest)] [l (list 1 2)]) (eq? (apply f l) l)) #f)

;; Across libraries.
(check (let* ([a (next!)] [b (next!)]) (list a b (peek) ((hide peek)))) '(1 2 2 2))
(check (eq? (constant) (same-constant)) #t)
(check (eq? (constant) ((hide constant))) #t)
(check (eq? (first-of) (vector-ref table 0)) #t)
(check (twice (lambda (x) (twice scaled x)) 1) 81)
(check (list (optional 1) (optional 1 2) (optional) (optional 1 2 3)) '(11 3 () (1 2 3)))
(check (point-x (make-point 4)) 4)
(check-raises assertion-violation? (point-x 4))
(check-raises error? (+ (fail) 1))

;; Tests.
(check (let ([t (hide 5)]) (or t 1)) 5)
(check (if (hide 5) #t #f) #t)
(check (not (not (hide 5))) #t)
(check (map (lambda (x) (if (memv x '(a 1.5 2)) 'in 'out)) (hide '(a 1.5 2 3))) '(in in in out))
(check (memq (hide 'b) '(a b c)) '(b c))

;; Self-application does not keep the inliner busy for ever.
(check (let ([f (lambda (g n) (if (= n 0) 'done (g g (- n 1))))]) (f f 100)) 'done)
(check (procedure? (lambda () ((lambda (x) (x x)) (lambda (x) (x x))))) #t)

;; Each return to an initializer makes new locations for all the variables.
(check (let ([k #f] [results '()])
         (let ([a 1] [b (call/cc (lambda (c) (set! k c) 1))])
           (set! a (+ a b))
           (set! results (cons a results))
           (if (< b 3) (k (+ b 1)) results)))
       '(4 3 2))

(report)
