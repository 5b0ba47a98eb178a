;; Transformers that run on the portable machine.
(import (rnrs) (testing) (makers))

(define-syntax at-expansion
  (syntax-rules ()
    [(_ expression) (let-syntax ([m (lambda (form) #`'#,(datum->syntax #'here expression))]) (m))]))

(define-syntax round-trip
  (lambda (form)
    (syntax-case form ()
      [(keyword datum) #`'#,(datum->syntax #'keyword (syntax->datum #'datum))])))

(check (round-trip (a "λ" #\x #t () #vu8(1) #(1 #(b)) -7 1073741824 -10000000000000000000
          -2/3 -0.0 1.5-inf.0i +2i . c))
       '(a "λ" #\x #t () #vu8(1) #(1 #(b)) -7 1073741824 -10000000000000000000
          -2/3 -0.0 1.5-inf.0i +2i . c))
(check (at-expansion (list (expt 2 100) (string-upcase "a") (call/cc (lambda (k) (k 1))))) (list (expt 2 100) "A" 1))
(check (at-expansion (guard (c [(syntax-violation? c) (condition-who c)]) (syntax-case #'(f 1) () [(_) 0]))) 'f)
(check (at-expansion (let loop ([n 0] [kept '()]) (if (= n 200000) (length kept) (loop (+ n 1) (cons (list n) kept)))))
       200000)

(define-syntax classify
  (lambda (form)
    (syntax-case form (else)
      [(_ else) #''literal]
      [(_ name) (identifier? #'name) #''identifier]
      [(_ 5) #''five]
      [(_ #(item ... last)) #''(last item ...)]
      [(_ (key value ...) ... . end) #''((value ... ...) (key ...) ((value ... key) ...) end)])))

(check (list (classify else) (let ([else 1]) (classify else)) (classify 5)) '(literal identifier five))
(check (classify #(1 2 3)) '(3 1 2))
(check (classify (a 1 2) (b) . 9) '((1 2) (a b) ((1 2 a) (b)) 9))

;; Hygiene, and breaking it
(define-syntax with-it
  (lambda (form)
    (syntax-case form ()
      [(keyword value body)
       (with-syntax ([it (datum->syntax #'keyword 'it)])
         #'(let ([it value] [hidden 'macro]) body))])))

(check (let ([hidden 'user]) (with-it 1 (list it hidden))) '(1 user))
(check (let ([it 'user]) (let-syntax ([m (syntax-rules () [(_ e) (with-it 1 (list it e))])]) (m it))) '(1 user))
(check (private-value secret) 42)
(check (let ([secret 0]) (let-syntax ([m (lambda (form) (make-adder #'secret))]) (m))) 42)

(define-syntax compare
  (lambda (form)
    (syntax-case form ()
      [(_ a b) #`'#,(list (bound-identifier=? #'a #'b) (free-identifier=? #'a #'b)
                          (bound-identifier=? #'a #'car) (free-identifier=? #'a #'car))])))

(check (compare car car) '(#t #t #f #t))
(check (let ([car 1]) (compare car cdr)) '(#f #f #f #f))
(check (let-syntax ([m (syntax-rules () [(_ a) (compare a car)])]) (m car)) '(#f #t #f #t))

(define-syntax parallel-set!
  (lambda (form)
    (syntax-case form ()
      [(_ [name value] ...)
       (with-syntax ([(saved ...) (generate-temporaries #'(name ...))])
         #'(let ([saved value] ...) (set! name saved) ...))])))

(check (let ([a 1] [b 2]) (parallel-set! [a b] [b a]) (list a b)) '(2 1))

;; State in a transformer, and syntax that outlives a use
(define-syntax remember
  (let ([saved #f])
    (lambda (form)
      (syntax-case form ()
        [(_ name) (begin (set! saved #'name) #'name)]
        [(_) saved]))))

(check (let ([x 'first]) (remember x) (let ([x 'second]) (remember))) 'first)

(define store (vector 0))
(define-syntax slot
  (make-variable-transformer
    (lambda (form)
      (syntax-case form (set!)
        [(set! _ value) #'(vector-set! store 0 value)]
        [_ #'(vector-ref store 0)]))))

(check (begin (set! slot 4) slot) 4)

;; Rules as values
(define-syntax second-of (let ([rules (syntax-rules () [(_ a b c ...) '(b c ...)])]) (lambda (form) (rules form))))
(define-syntax alias (let () (identifier-syntax [_ slot] [(set! _ value) (set! slot (- value))])))
(check (second-of 1 2 3) '(2 3))
(check (begin (set! alias 3) alias) -3)

;; A macro that defines a procedural macro
(define-syntax define-constant
  (lambda (form)
    (syntax-case form ()
      [(_ name value)
       #'(define-syntax name
           (lambda (use) (syntax-case use () [(_ more (... ...)) #'(list value more (... ...))])))])))

(define-constant seven 7)
(check (seven 8 9) '(7 8 9))

(report)
