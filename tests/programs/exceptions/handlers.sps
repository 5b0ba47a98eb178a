#!r6rs
;; stress
(import (rnrs) (testing) (churn))

(define (tagging tag) (lambda (object) (list tag object)))

(check (with-exception-handler (tagging 'a) (lambda () (list (raise-continuable 1) (raise-continuable 2))))
       '((a 1) (a 2)))
(check (with-exception-handler (tagging 'outer)
         (lambda ()
           (with-exception-handler (lambda (object) (raise-continuable (list 'inner object)))
             (lambda () (raise-continuable 1)))))
       '(outer (inner 1)))
(check (call-with-values
        (lambda () (with-exception-handler (lambda (object) (values object 2)) (lambda () (raise-continuable 1))))
        list)
       '(1 2))

;; A handler is gone after a return or an escape, and back after re-entry.
(check (with-exception-handler (tagging 'outer)
         (lambda ()
           (with-exception-handler (tagging 'inner) values)
           (call/cc (lambda (k) (with-exception-handler (tagging 'inner) k)))
           (raise-continuable 1)))
       '(outer 1))
(check (let ([again #f] [seen '()])
         (with-exception-handler (tagging 'inner)
           (lambda ()
             (call/cc (lambda (k) (set! again k)))
             (set! seen (cons (raise-continuable (length seen)) seen))))
         (if (null? (cdr seen)) (again) seen))
       '((inner 1) (inner 0)))

;; A handler that returns from `raise` is not called again.
(let ([calls 0])
  (check-raises non-continuable-violation?
                (with-exception-handler (lambda (object) (set! calls (+ calls 1))) (lambda () (raise 'once))))
  (check calls 1))

;; An `after` thunk has the handler of its `dynamic-wind`.
(check (let ([seen #f])
         (call/cc (lambda (k)
                    (with-exception-handler (tagging 'outer)
                      (lambda ()
                        (dynamic-wind values
                                      (lambda () (with-exception-handler (tagging 'inner) k))
                                      (lambda () (set! seen (raise-continuable 1))))))))
         seen)
       '(outer 1))

(check (guard (c [#f 'no]) (define x 1) (+ x 1)) 2)
(check (guard (c [(assq 'b c) => cdr] [else 'other]) (raise '((a . 1) (b . 2)))) 2)
(check (guard (c [(memq 'b c)]) (raise '(a b))) '(b))
(check (guard (c [(string? c) 'string] [else 'ignored c]) (raise 'symbol)) 'symbol)
(check (guard (c [#t (list 'outer c)]) (guard (c [(string? c) 'inner]) (raise 1))) '(outer 1))
(check (guard (c [#t (list 'outer c)]) (guard (c [else (raise (+ c 1))]) (raise 1))) '(outer 2))
(check (call-with-values (lambda () (guard (c [#f 0]) (values 1 2))) list) '(1 2))
(check (call-with-values (lambda () (guard (c [#t (values c 2)]) (raise 1))) list) '(1 2))

;; The clauses run outside the body's extent; if none applies, the exception is raised again inside it.
(let* ([trail '()] [note! (lambda (event) (set! trail (cons event trail)))])
  (check (with-exception-handler (lambda (object) (note! 'handler) 10)
           (lambda ()
             (guard (c [(begin (note! 'test) #f) 'no])
               (dynamic-wind (lambda () (note! 'in))
                             (lambda () (+ 1 (raise-continuable 'ask)))
                             (lambda () (note! 'out))))))
         11)
  (check (reverse trail) '(in out test in handler out)))

(define-syntax parts
  (syntax-rules ()
    [(_ expression)
     (guard (c [else (list (cond
                             [(assertion-violation? c) 'assertion]
                             [(implementation-restriction-violation? c) 'restriction]
                             [(error? c) 'error])
                           (and (who-condition? c) (condition-who c))
                           (condition-message c)
                           (condition-irritants c))])
       (list 'returned expression))]))

(check (parts (error 'who "message" 1 2)) '(error who "message" (1 2)))
(check (parts (error #f "message")) '(error #f "message" ()))
(check (parts (assertion-violation "who" "message" 1)) '(assertion "who" "message" (1)))
(check (parts (error 1 "message")) '(assertion error "who is not a symbol, a string or #f" (1)))
(check (parts (error 'who 'message)) '(assertion error "not a string" (message)))
(check (parts (car (hide 1))) '(assertion car "not a pair" (1)))
(check (parts (cadr (hide '(1)))) '(assertion cadr "incorrect list structure" ((1))))
(check (parts (bitwise-and (hide 1.5) 1)) '(assertion bitwise-and "not an exact integer" (1.5)))
(check (parts (vector-ref (make-vector 12) (hide 12))) '(assertion vector-ref "index out of range for length 12" (12)))
(check (parts (string-ref "abc" (hide 1.0))) '(assertion string-ref "index is not an exact integer" (1.0)))
(check (parts (fxdiv 1 (hide 0))) '(assertion fxdiv "division by zero" (1 0)))
(check (parts (fxarithmetic-shift-left 1 (hide 99)))
       '(assertion fxarithmetic-shift-left "shift count out of range" (1 99)))
(check (parts (fx+ (hide (greatest-fixnum)) 1)) `(restriction fx+ "the result is not a fixnum" (,(greatest-fixnum) 1)))
(check (parts ((hide 5))) '(assertion #f "attempt to call a value that is not a procedure" (5)))
(check (parts ((hide tagging) 1 2)) `(assertion tagging "cannot be called with 2 arguments" (,tagging)))
(check (parts ((hide values) 1 2)) '(assertion #f "this context cannot receive 2 values" ()))
(check (parts (letrec* ([early (lambda () late)] [late ((hide early))]) late))
       '(assertion #f "variable used before its initialization" (late)))
(check (parts (with-exception-handler 1 values)) '(assertion with-exception-handler "not a procedure" (1)))
(report)
