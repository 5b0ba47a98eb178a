#!r6rs
;; Tables keyed by identity and by integers, while the collector moves the keys.
(import (rnrs) (harness))

(define-record-type node (fields number (mutable edges)))

(define (random-graph size)
  (let ([random (make-random)] [nodes (make-vector size)])
    (do ([i 0 (+ i 1)]) ((= i size))
      (vector-set! nodes i (make-node i '())))
    (do ([i 0 (+ i 1)]) ((= i (* 3 size)) (vector-ref nodes 0))
      (let ([from (vector-ref nodes (mod i size))])
        (node-edges-set! from (cons (vector-ref nodes (random size)) (node-edges from)))))))

;; A table from each node that START reaches to its distance.
(define (distances start)
  (let ([seen (make-eq-hashtable)])
    (hashtable-set! seen start 0)
    (let search ([frontier (list start)] [distance 1])
      (define (visit next node)
        (cond
          [(hashtable-contains? seen node) next]
          [else (hashtable-set! seen node distance) (cons node next)]))
      (if (null? frontier)
          seen
          (search (fold-left (lambda (next node) (fold-left visit next (node-edges node))) '() frontier)
                  (+ distance 1))))))

(define (work size)
  (let-values ([(nodes lengths) (hashtable-entries (distances (random-graph size)))]
               [(totals) (make-eqv-hashtable)])
    (vector-for-each
      (lambda (node length)
        (hashtable-update! totals (div (node-number node) 4) (lambda (total) (+ total length)) 0))
      nodes lengths)
    (do ([key 0 (+ key 3)]) ((>= key size))
      (hashtable-delete! totals key))
    (do ([key 0 (+ key 1)] [digest (hashtable-size totals) (mix digest (hashtable-ref totals key 0))])
        ((= key size) digest))))

(benchmark 10 work 40000 293383)
