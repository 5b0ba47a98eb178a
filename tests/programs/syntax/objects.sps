;; Syntax objects at run time, in an executable.
;; targets: x86_64 i686
(import (rnrs) (rename (only (rnrs) car) (car first)) (testing))

(define-syntax check-syntax
  (syntax-rules ()
    [(_ expression expected) (check (syntax->datum expression) expected)]))

(check-syntax #'(a #(b "c") 1.5 . d) '(a #(b "c") 1.5 . d))
(check (map identifier? (list #'a #'(a) #'1 'a (datum->syntax #'a 'b))) '(#t #f #f #f #t))
(check-syntax (syntax-case #'(1 (a 2 3) (b) . end) () [(n (k v ...) ... . tail) #'(tail (k ...) v ... ... n)])
              '(end (a b) 2 3 1))
(check-syntax (syntax-case (list #'a (vector 1 2) "s") () [(a #(b ...) "s") #'#(b ... a)]) '#(1 2 a))
(check (syntax-case #'(else) (else) [(else) 'literal] [_ 'other]) 'literal)
(check (syntax-case (let ([else 1]) #'(else)) (else) [(else) 'literal] [_ 'other]) 'other)
(check (syntax-case 1 () [x (identifier? #'x) 'fender] [x 'next]) 'next)
(check (with-syntax ([(a ...) '(1 2)]) #'(a ...)) '(1 2))

(check (list (free-identifier=? #'car #'first) (bound-identifier=? #'car #'first)) '(#t #f))
(check (list (free-identifier=? #'free #'free) (free-identifier=? #'free #'other)) '(#t #f))
(check (free-identifier=? #'car (let ([car 1]) #'car)) #f)
(check (let-syntax ([m (syntax-rules () [(_ a) (list (bound-identifier=? #'a #'x) (free-identifier=? #'a #'x))])])
         (m x))
       '(#f #t))
(check (bound-identifier=? (datum->syntax #'here 'x) #'x) #t)
(check (let ([all (generate-temporaries #'(a b))])
         (list (length all) (apply bound-identifier=? all) (apply free-identifier=? all) (for-all identifier? all)))
       '(2 #f #f #t))

(check-syntax #`(1 #,(+ 1 1) #,@(list 3 4) . #,5) '(1 2 3 4 . 5))
(check-syntax #`#(a (unsyntax 1 2) (unsyntax-splicing '(3) '(4))) '#(a 1 2 3 4))
(check-syntax #`(a #`(b #,(c #,(+ 1 2) #,@'(4)))) '(a #`(b #,(c 3 4))))
(check-syntax (with-syntax ([(a ...) '(1 2)]) #`((a #,0 #,@'(8 9)) ...)) '((1 0 8 9) (2 0 8 9)))
(check-syntax ((syntax-rules () [(_ a b) (b a)]) #'(m 1 2)) '(2 1))

(check (guard (c [#t (list (condition-who c) (condition-message c) (syntax->datum (syntax-violation-form c))
                           (syntax-violation-subform c))])
         (syntax-violation #f "bad" #'(form 1) 1))
       '(form "bad" (form 1) 1))
(check (guard (c [#t (who-condition? c)]) (syntax-violation #f "bad" 5)) #f)
(check-raises syntax-violation? (syntax-case #'(1) () [(a b) 0]))
(check-raises syntax-violation? (with-syntax ([(a ...) '(1 2)] [(b ...) '(1)]) #'((a b) ...)))
(check-raises assertion-violation? (datum->syntax 'a 'b))
(check-raises assertion-violation? (free-identifier=? #'a 1))
(check-raises assertion-violation? (generate-temporaries 1))
(check-raises assertion-violation? (make-variable-transformer 1))

(report)
