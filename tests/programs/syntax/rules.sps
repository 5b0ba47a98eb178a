;; syntax-rules, identifier-syntax, hygiene, and the order in which bodies are expanded.
(import (rnrs) (testing) (only (makers) swap!) (made))

(define-syntax shape
  (syntax-rules (marker)
    [(_) 'empty]
    [(_ marker) 'literal]
    [(_ 1.5 "text" #\c) 'constants]
    [(_ #(first middle ... last)) '(vector first (middle ...) last)]
    [(_ _ item ... last . tail) '((item ...) last tail)]
    [(_ . other) 'other]))

(define-syntax rows
  (syntax-rules ()
    [(_ title (key value ...) ...) '((key ...) (value ... ...) (title key value ... key) ...)]))

(check (shape) 'empty)
(check (shape marker) 'literal)
(check (let ([marker 1]) (shape marker)) '(marker))
(check (shape 1.5 "text" #\c) 'constants)
(check (shape #(1 2 3 4)) '(vector 1 (2 3) 4))
(check (shape #(1)) '(#(1)))
(check (shape 0 1 2 3 . 4) '((1 2) 3 4))
(check (shape 0 1) '(() 1 ()))
(check (rows t (a 1 2) (b) (c 3)) '((a b c) (1 2 3) (t a 1 2 a) (t b b) (t c 3 c)))
(check (let-syntax ([m (syntax-rules () [(_ (a ...) (b ...)) '((a b ...) ...)])]) (m (1 2) (x y))) '((1 x y) (2 x y)))
(check (let-syntax ([m (syntax-rules () [(_ a ...) '(#(a ... end) (... (...)) a ... . end)])]) (m 1 2))
       '(#(1 2 end) (...) 1 2 . end))

;; Hygiene
(check (let ([saved 1] [other 2] [let 'shadowed]) (swap! saved other) (list saved other)) '(2 1))
(check (let ([x 'outer]) (let-syntax ([m (syntax-rules () [(_) x])]) (let ([x 'inner]) (m)))) 'outer)
(check (let-syntax ([m (syntax-rules () [(_ name) (let ([x 1] [name 2]) (list x name))])]) (m x)) '(1 2))
(check (let ([x 1])
         (let-syntax ([outer (syntax-rules ()
                               [(_ name) (let-syntax ([inner (syntax-rules () [(_) (let ([x 2]) name)])]) (inner))])])
           (outer x)))
       1)
(check (letrec-syntax ([bind-all (syntax-rules ()
                                   [(_ () name ...) (list name ...)]
                                   [(_ (value . more) name ...) (let ([t value]) (bind-all more name ... t))])])
         (bind-all (1 2 3)))
       '(1 2 3))
(check (let ([f (lambda () 'procedure)])
         (list (let-syntax ([f (syntax-rules () [(_) 'macro])] [g (syntax-rules () [(_) (f)])]) (g))
               (letrec-syntax ([f (syntax-rules () [(_) 'macro])] [g (syntax-rules () [(_) (f)])]) (g))))
       '(procedure macro))

;; Macros that passed through two libraries
(define cell 'unrelated)
(define (inner . items) 'unrelated)
(check (let* ([a first-counter] [b first-counter] [c second-counter]) (list a b c)) '(1 2 1))
(check (wrap-all 1 (inner)) '(inner (wrapped 1) (wrapped unrelated)))

;; Bodies
(check (let ()
         (define (early) (later))
         (define-syntax later (syntax-rules () [(_) last]))
         (begin)
         (begin (define last 'found))
         (early))
       'found)
(check (let ([x 'outer])
         (let-syntax ([define-x (syntax-rules () [(_ name) (begin (define x 'hidden) (define (name) x))])])
           (define-x get))
         (list x (get)))
       '(outer hidden))
(check ((lambda (x) (define x 2) x) 1) 2)
(check (let () (define lambda list) (lambda 1 2)) '(1 2))

;; identifier-syntax
(define store (vector 1))
(define-syntax slot (identifier-syntax [_ (vector-ref store 0)] [(set! _ value) (vector-set! store 0 value)]))
(define-syntax head (identifier-syntax car))
(check (begin (set! slot (+ slot 1)) store) '#(2))
(check (cons (head '(1)) (map head '((2)))) '(1 2))
(check (begin (set! slot list) (slot 1 2)) '(1 2))

;; A transformer that a macro makes
(define-syntax constantly (syntax-rules () [(_ value) (syntax-rules () [(_) value])]))
(define-syntax five (constantly 5))
(check (five) 5)

(values)
(values 1 2)
(report)
