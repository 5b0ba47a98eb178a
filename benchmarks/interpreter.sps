#!r6rs
;; An interpreter that walks S-expressions, with association lists as environments.
(import (rnrs) (rnrs mutable-pairs) (harness))

(define-record-type closure (fields parameters body environment))

(define (binding name environment)
  (or (assq name environment) (error 'evaluate "unbound variable" name)))

(define (extend names values environment)
  (if (null? names)
      environment
      (extend (cdr names) (cdr values) (cons (cons (car names) (car values)) environment))))

(define (evaluate form environment)
  (define (evaluate-here form) (evaluate form environment))
  (cond
    [(symbol? form) (cdr (binding form environment))]
    [(not (pair? form)) form]
    [else
     (case (car form)
       [(quote) (cadr form)]
       [(if) (evaluate-here (if (evaluate-here (cadr form)) (caddr form) (cadddr form)))]
       [(lambda) (make-closure (cadr form) (caddr form) environment)]
       [(let)
        (evaluate (caddr form)
                  (extend (map car (cadr form)) (map evaluate-here (map cadr (cadr form))) environment))]
       [(letrec)
        (let ([inner (extend (map car (cadr form)) (cadr form) environment)])
          (for-each (lambda (clause) (set-cdr! (binding (car clause) inner) (evaluate (cadr clause) inner)))
                    (cadr form))
          (evaluate (caddr form) inner))]
       [else (call (evaluate-here (car form)) (map evaluate-here (cdr form)))])]))

(define (call operator operands)
  (if (closure? operator)
      (evaluate (closure-body operator)
                (extend (closure-parameters operator) operands (closure-environment operator)))
      (apply operator operands)))

(define primitives
  (extend '(+ - * = < mod cons car cdr null? list) (list + - * = < mod cons car cdr null? list) '()))

(define program
  '(letrec ([fibonacci (lambda (n) (if (< n 2) n (+ (fibonacci (- n 1)) (fibonacci (- n 2)))))]
            [range (lambda (low high) (if (< low high) (cons low (range (+ low 1) high)) '()))]
            [remove (lambda (drop? items)
                      (if (null? items)
                          '()
                          (let ([rest (remove drop? (cdr items))])
                            (if (drop? (car items)) rest (cons (car items) rest)))))]
            [sum-of-primes (lambda (items)
                             (if (null? items)
                                 0
                                 (let ([prime (car items)])
                                   (+ prime (sum-of-primes (remove (lambda (n) (= (mod n prime) 0)) items))))))])
     (list (fibonacci size) (sum-of-primes (range 2 (* 50 size))))))

(define (work size)
  (evaluate program (extend '(size) (list size) primitives)))

(benchmark 35 work 20 '(6765 76127))
