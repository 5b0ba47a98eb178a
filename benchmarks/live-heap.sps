#!r6rs
;; A large persistent tree and a cache of young objects stay alive while garbage is made.
(import (rnrs) (harness))

(define-record-type tree (fields key value left right))

(define (balanced low high)
  (and (< low high)
       (let ([middle (div (+ low high) 2)])
         (make-tree middle (list middle) (balanced low middle) (balanced (+ middle 1) high)))))

(define (update tree key value)
  (let ([here (tree-key tree)] [left (tree-left tree)] [right (tree-right tree)])
    (cond
      [(< key here) (make-tree here (tree-value tree) (update left key value) right)]
      [(> key here) (make-tree here (tree-value tree) left (update right key value))]
      [else (make-tree here value left right)])))

(define (tree-digest digest tree)
  (if tree
      (tree-digest (mix (tree-digest digest (tree-left tree)) (car (tree-value tree))) (tree-right tree))
      digest))

(define (work size)
  (let ([random (make-random)] [cache (make-vector (div size 4) '#(0))])
    (do ([step 0 (+ step 1)]
         [tree (balanced 0 size) (update tree (random size) (list step (make-string 4 #\x)))])
        ((= step (div size 5))
         (fold-left (lambda (digest entry) (mix digest (vector-ref entry 0)))
                    (tree-digest 0 tree)
                    (vector->list cache)))
      (vector-set! cache (random (vector-length cache)) (make-vector 6 step)))))

(benchmark 1 work 800000 930193)
