#!r6rs
;; The game of life on a table keyed by pairs, and a memo table keyed by lists.
(import (rnrs) (harness))

(define (make-table) (make-hashtable equal-hash equal?))

(define neighbours '((-1 . -1) (-1 . 0) (-1 . 1) (0 . -1) (0 . 1) (1 . -1) (1 . 0) (1 . 1)))

(define (next-generation alive)
  (let ([counts (make-table)] [next (make-table)])
    (vector-for-each
      (lambda (cell)
        (for-each
          (lambda (step)
            (hashtable-update! counts (cons (+ (car cell) (car step)) (+ (cdr cell) (cdr step)))
                               (lambda (count) (+ count 1)) 0))
          neighbours))
      (hashtable-keys alive))
    (let-values ([(cells numbers) (hashtable-entries counts)])
      (vector-for-each
        (lambda (cell count)
          (when (or (= count 3) (and (= count 2) (hashtable-contains? alive cell)))
            (hashtable-set! next cell #t)))
        cells numbers))
    next))

(define (population generations)
  (let ([start (make-table)])
    (for-each (lambda (cell) (hashtable-set! start cell #t)) '((1 . 0) (2 . 0) (0 . 1) (1 . 1) (1 . 2)))
    (do ([i 0 (+ i 1)] [alive start (next-generation alive)])
        ((= i generations) (hashtable-size alive)))))

(define (ways-to-pay amount)
  (let ([known (make-table)])
    (let ways ([amount amount] [coins '(50 25 10 5 1)])
      (cond
        [(= amount 0) 1]
        [(or (< amount 0) (null? coins)) 0]
        [(hashtable-ref known (list amount coins) #f)]
        [else
         (let ([count (mix (ways (- amount (car coins)) coins) (ways amount (cdr coins)))])
           (hashtable-set! known (list amount coins) count)
           count)]))))

(define (work size)
  (list (population size) (ways-to-pay (* 10 size))))

(benchmark 2 work 1000 '(156 329115))
