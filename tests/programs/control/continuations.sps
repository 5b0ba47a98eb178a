#!r6rs
;; stress
(import (rnrs) (rnrs mutable-pairs) (testing) (churn))

(define (range n) (do ([i (- n 1) (- i 1)] [all '() (cons i all)]) [(< i 0) all]))
(define-syntax all-values (syntax-rules () [(_ e) (call-with-values (hide (lambda () e)) (hide list))]))

;; Application
(check (apply (hide list) '()) '())
(check (apply (hide list) 1 '(2)) '(1 2))
(check (apply (hide list) 1 2 3 '(4 5)) '(1 2 3 4 5))
(check (apply apply (list list 1 '(2))) '(1 2))
(for-each (lambda (n)
            (let* ([given (range n)] [rest (apply (hide (lambda (a b . rest) rest)) given)])
              (check rest (cddr given))
              (check (exists eq? (list (list-tail rest (- n 3))) (list (list-tail given (- n 1)))) #f)
              (check (all-values (apply values given)) given)))
          '(3 7 1023 1024 1025 1100))
(check-raises assertion-violation? (apply (hide list) (hide 1)))
(check-raises assertion-violation? (apply (hide list) 1 (hide 2)))
(check-raises assertion-violation? (apply (hide list) 1 2 (hide '(3 . 4))))
(check-raises assertion-violation? (apply (hide 'list) '()))
(check-raises assertion-violation? (apply (hide (lambda (a) a)) (range 1100)))
(check-raises assertion-violation? (let ([ring (list 1 2)]) (set-cdr! (cdr ring) ring) (apply list ring)))

;; Multiple values
(for-each (lambda (n)
            (let ([given (map list (range n))])
              (check (all-values (apply (hide values) given)) given)
              (check (all-values (call/cc (lambda (k) (apply values given)))) given)
              (check (all-values (call/cc (lambda (k) (list (apply k given))))) given)
              (check (all-values (with-exception-handler list (lambda () (apply values given)))) given)
              (check (all-values (dynamic-wind values (lambda () (apply values given)) (lambda () (values 1 2))))
                     given)))
          '(0 1 2 3 4 9))
(check (begin (call/cc (lambda (k) (k 1 2))) 'ignored) 'ignored)
(check-raises assertion-violation? (list ((hide values) 1 2)))
(check-raises assertion-violation? (list (call/cc (lambda (k) (k)))))
(check-raises assertion-violation? (list (call/cc (lambda (k) (values 1 2)))))
(check-raises assertion-violation? (list (with-exception-handler list (lambda () (values 1 2)))))
(check-raises assertion-violation? (call-with-values (hide (lambda () (values 1 2))) (hide car)))

;; Capture and return
(check (+ 1 (call/cc (lambda (k) (+ 10 (k 2))))) 3)
(check (eq? call/cc call-with-current-continuation) #t)
(check ((call/cc call/cc) (lambda (x) 'self)) 'self)
(check-raises assertion-violation? (call/cc (hide 1)))

(define (results-of-reentry depth between)
  (let ([again #f] [results '()])
    (let ([result (let down ([n depth])
                    (if (= n 0)
                        (call/cc (lambda (k) (set! again k) '()))
                        (let ([mine (list n)]) (cons mine (down (- n 1))))))])
      (set! results (cons result results)))
    (between)
    (if (< (length results) 3) (again (list (length results))) (map length results))))
(check (results-of-reentry 0 values) '(1 1 0))
(check (results-of-reentry 200 values) '(201 201 200))
(check (results-of-reentry 200 churn) '(201 201 200))

(define (generator tree)
  (define return #f)
  (define (resume)
    (let walk ([tree tree])
      (cond
        [(pair? tree) (walk (car tree)) (walk (cdr tree))]
        [(not (null? tree)) (call/cc (lambda (k) (set! resume (lambda () (k #f))) (return tree)))]))
    (return #f))
  (lambda () (call/cc (lambda (k) (set! return k) (resume)))))
(check (let ([left (generator (fold-left list '() (range 60)))] [right (generator (range 60))])
         (let pair-up ()
           (let* ([a (left)] [b (right)])
             (if a (cons (- a b) (pair-up)) '()))))
       (map (lambda (n) 0) (range 60)))

;; Winding
(define trail '())
(define (note! event) (set! trail (cons event trail)))
(define (take-trail!) (let ([events (reverse trail)]) (set! trail '()) events))
(define (within name thunk) (dynamic-wind (lambda () (note! (list 'in name))) thunk (lambda () (note! (list 'out name)))))

(call/cc (lambda (k) (within 'a (lambda () (within 'b (lambda () (k 0)))))))
(check (take-trail!) '((in a) (in b) (out b) (out a)))

;; A jump between cousins leaves their common ancestor alone.
(let ([target #f])
  (within 'top
          (lambda ()
            (when (within 'a (lambda () (within 'b (lambda () (call/cc (lambda (k) (set! target k) #t))))))
              (within 'c (lambda () (target #f))))))
  (check (take-trail!)
         '((in top) (in a) (in b) (out b) (out a) (in c) (out c) (in a) (in b) (out b) (out a) (out top))))

;; An escape from an `after` thunk replaces the jump that ran it, and does not run it again.
(check (call/cc (lambda (outer)
                  (list (call/cc (lambda (inner)
                                   (dynamic-wind values
                                                 (lambda () (inner 'first))
                                                 (lambda () (note! 'after) (outer 'second))))))))
       'second)
(check (take-trail!) '(after))
(check-raises assertion-violation? (dynamic-wind (lambda () (note! 'ran)) values (hide 1)))
(check (take-trail!) '())
(report)
