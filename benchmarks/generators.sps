#!r6rs
;; Generators, threads, backtracking and early exits, all by call/cc.
(import (rnrs) (harness))

;; Each call of the result gives the next value that PRODUCE yields, and then #f.
(define (make-generator produce)
  (define return #f)
  (define (resume ignored)
    (produce (lambda (value) (call/cc (lambda (k) (set! resume k) (return value)))))
    (return #f))
  (lambda () (call/cc (lambda (k) (set! return k) (resume #f)))))

(define (tree low high)
  (if (= (+ low 1) high)
      low
      (let ([middle (div (+ low high) 2)]) (cons (tree low middle) (tree middle high)))))

(define (leaves tree)
  (make-generator
    (lambda (yield)
      (let walk ([tree tree])
        (if (pair? tree) (begin (walk (car tree)) (walk (cdr tree))) (yield tree))))))

(define (only keep? next)
  (make-generator
    (lambda (yield)
      (do ([value (next) (next)]) ((not value))
        (when (keep? value) (yield value))))))

(define (drain next)
  (do ([value (next) (next)] [digest 0 (mix digest value)]) ((not value) digest)))

(define (round-robin threads steps)
  (define front '())
  (define back '())
  (define digest 0)
  (define (enqueue! thunk) (set! back (cons thunk back)))
  (call/cc
    (lambda (finish)
      (define (switch)
        (when (null? front) (set! front (reverse back)) (set! back '()))
        (when (null? front) (finish digest))
        (let ([next (car front)]) (set! front (cdr front)) (next #f)))
      (do ([id 0 (+ id 1)]) ((= id threads) (switch))
        (enqueue! (lambda (ignored)
                    (do ([step 0 (+ step 1)]) ((= step steps) (switch))
                      (set! digest (mix digest (+ id step)))
                      (call/cc (lambda (k) (enqueue! k) (switch))))))))))

(define (count-right-triangles limit)
  (define choices '())
  (define count 0)
  (call/cc
    (lambda (finish)
      (define (fail)
        (when (null? choices) (finish count))
        (let ([retry (car choices)]) (set! choices (cdr choices)) (retry #f)))
      (define (from low)
        (cond
          [(> low limit) (fail)]
          [(call/cc (lambda (k) (set! choices (cons k choices)) low))]
          [else (from (+ low 1))]))
      (let* ([a (from 1)] [b (from a)] [c (from b)])
        (when (= (* c c) (+ (* a a) (* b b))) (set! count (+ count 1)))
        (fail)))))

(define (first-above bound items)
  (call/cc (lambda (return) (for-each (lambda (item) (when (> item bound) (return item))) items) 0)))

(define (work size)
  (list (drain (only odd? (leaves (tree 0 (* 1000 size)))))
        (round-robin size 1000)
        (count-right-triangles size)
        (do ([i 0 (+ i 1)] [digest 0 (mix digest (first-above (mod i 8) '(1 2 3 4 5 6 7)))])
            ((= i (* 2000 size)) digest))))

(benchmark 15 work 100 '(935043 794985 52 129142))
