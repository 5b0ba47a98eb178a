;; `eval` while the program is being expanded.
(import (rnrs) (rnrs eval) (testing) (counter) (journal) (idle) (late))

(define-syntax computed
  (lambda (form)
    (syntax-case form ()
      [(k expression)
       #`'#,(datum->syntax #'k (eval (syntax->datum #'expression) (environment '(rnrs) '(counter) '(journal) '(idle) '(late))))])))

(define-syntax directly (lambda (form) (datum->syntax #'here `'(,late ,(next!) ,(notes)))))
(define-syntax idly (lambda (form) (datum->syntax #'here `'(,idle ,(notes)))))

(check (computed (let loop ([n 20]) (if (zero? n) 1 (* n (loop (- n 1)))))) 2432902008176640000)
(check (directly) '(late 1 (late)))
(check (computed (list late idle (notes) (repeated 2))) '(late idle (late idle) 3))
(check (idly) '(idle (late idle)))
(check (computed (let () (define-record-type box (fields content)) (with-it (make-box 5) (box-content it)))) 5)

;; Transformers that `eval` made keep their hygiene.
(define-syntax swap!
  (eval '(syntax-rules (with) [(_ a with b) (let ([t a]) (set! a b) (set! b t))]) (environment '(rnrs))))
(define-syntax counted
  (eval '(lambda (form) (syntax-case form (else) [(_ else) #'(bump by 2)] [(_ x) #`(list x #,(+ 1 2))]))
        (environment '(rnrs) '(counter))))

(check (let ([t 1] [let 2]) (swap! t with let) (list t let)) '(2 1))
(check (let ([list 4]) (cons (counted list) (counted else))) '((4 3) . 2))

(report)
