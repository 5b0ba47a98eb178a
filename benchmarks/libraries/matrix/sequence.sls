;; Sequences that are computed on demand, with higher-order operations.
(library (sequence)
  (export make-sequence sequence-length sequence-ref vector->sequence sequence->vector
          sequence-map sequence-map-2 sequence-fold)
  (import (rnrs))

  (define-record-type sequence
    (sealed #t)
    (fields length element))

  (define (sequence-ref sequence index)
    ((sequence-element sequence) index))

  (define (vector->sequence vector)
    (make-sequence (vector-length vector) (lambda (index) (vector-ref vector index))))

  (define (sequence->vector sequence)
    (do ([result (make-vector (sequence-length sequence))] [index 0 (fx+ index 1)])
        ((fx=? index (sequence-length sequence)) result)
      (vector-set! result index (sequence-ref sequence index))))

  (define (sequence-map procedure sequence)
    (make-sequence (sequence-length sequence)
                   (lambda (index) (procedure (sequence-ref sequence index)))))

  (define (sequence-map-2 procedure left right)
    (make-sequence (fxmin (sequence-length left) (sequence-length right))
                   (lambda (index) (procedure (sequence-ref left index) (sequence-ref right index)))))

  (define (sequence-fold combine initial sequence)
    (do ([index 0 (fx+ index 1)]
         [result initial (combine result (sequence-ref sequence index))])
        ((fx=? index (sequence-length sequence)) result))))
