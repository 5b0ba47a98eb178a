#!r6rs
;; Much garbage of each kind is made in little memory.
;; targets: x86_64 i686
;; peak MiB: 100
(import (rnrs) (rnrs mutable-pairs) (testing) (churn))

;; Stores that allocate nothing must not grow the remembered set.
(let ([old (hide (make-vector 100000 0))])
  (churn)
  (let ([young (hide (list 'young))])
    (do ([round 0 (+ round 1)]) [(= round 401)]
      (do ([i 0 (+ i 1)]) [(= i 100000)]
        (vector-set! old i (if (even? round) young round))))
    (churn)
    (check (for-all (lambda (element) (eq? element young)) (vector->list old)) #t)))

(check (do ([i 0 (+ i 1)] [sum 0 (+ sum (vector-ref (hide (make-vector (+ 100000 i) i)) 99999))])
           [(= i 500) sum])
       124750)

;; A queue's dead cells point to live ones.
(check (let ([first (list 0)])
         (do ([i 1 (+ i 1)]
              [head first (if (> i 50000) (cdr head) head)]
              [last first (begin (set-cdr! last (list i)) (cdr last))])
             [(> i 20000000) (car head)]))
       19950000)

(define (tree depth) (if (= depth 0) '() (vector (tree (- depth 1)) depth (tree (- depth 1)))))
(define (weigh t) (if (null? t) 0 (+ (weigh (vector-ref t 0)) (vector-ref t 1) (weigh (vector-ref t 2)))))
(let ([kept (tree 16)])
  (check (do ([i 0 (+ i 1)] [sum 0 (+ sum (weigh (tree 16)))]) [(= i 100) sum]) (* 100 131054))
  (check (weigh kept) 131054))

;; Capturing in tail position does not grow the continuation.
(check (let loop ([n 10000000]) (if (= n 0) 'done (call/cc (lambda (k) (hide k) (loop (- n 1)))))) 'done)
(check (let loop ([n 5000000]) (if (= n 0) 'done (guard (c [(eq? c n) (loop (- n 1))]) (raise n)))) 'done)

;; A frame that a collection moved to the heap holds nothing once it has been returned to.
(define (from n) (cons n (let ([rest #f]) (lambda () (unless rest (set! rest (from (+ n 1)))) rest))))
(define (drop stream n) (if (= n 0) stream (drop ((cdr stream)) (- n 1))))
(check (let ([stream (hide (from 0))]) (churn) (car (drop stream 10000000))) 10000000)
(report)
