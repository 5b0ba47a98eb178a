#!r6rs
(import (rnrs) (testing) (misuse))

(define seed 1)
(define (random limit)
  (set! seed (mod (+ (* seed 1103) 12345) 65521))
  (mod seed limit))

(define (key<? a b) (< (car a) (car b)))

(define (insert item sorted)
  (if (and (pair? sorted) (key<? (car sorted) item))
      (cons (car sorted) (insert item (cdr sorted)))
      (cons item sorted)))

;; Few keys and distinct tags show whether equal items keep their order.
(do ([count 0 (+ count 1)]) [(= count 40)]
  (let* ([items (do ([tag 0 (+ tag 1)] [all '() (cons (cons (random 6) tag) all)]) [(= tag count) all])]
         [expected (fold-right insert '() items)]
         [original (list->vector items)]
         [changed (list->vector items)])
    (vector-sort! key<? changed)
    (check (list (list-sort key<? items) (vector-sort key<? original) original changed)
           (list expected (list->vector expected) (list->vector items) (list->vector expected)))))

(check (let ([calls 0] [items (vector-map (lambda (i) (random 10000)) (make-vector 1024 0))])
         (vector-sort (lambda (a b) (set! calls (+ calls 1)) (< a b)) items)
         (<= calls (* 1024 10)))
       #t)
(check (both-returns 'ask #t #f (lambda (f) (vector-sort (lambda (a b) (f 'ask)) '#(1 2)))) '(#(2 1) #(1 2)))
(check (apply + (list-sort (lambda (a b) (zero? (random 2))) '(1 2 4 8 16 32 64))) 127)
(check-rejects list-sort (list-sort < '(1 . 2)))
(check-rejects list-sort (list-sort < (circular '() '(1 2))))
(check-rejects list-sort (list-sort '(1 2) <))
(check-rejects vector-sort (vector-sort < '(1 2)))
(check-rejects vector-sort! (vector-sort! 'less (vector 1 2)))

(report)
