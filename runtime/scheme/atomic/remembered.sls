;; The remembered set: a buffer with the address of every old slot that holds a young object.
;; It may also hold repeats and slots that have changed since; those go when it fills.
(library (scm atomic remembered)
  (export remember! filter-remembered!)
  (import (scm intrinsics) (scm syntax derived) (scm layout)
          (scm atomic words) (scm atomic context) (scm atomic blocks) (scm atomic fatal))

  (define (remember! slot)
    (let ([next remembered-next])
      (cond
        [(%word<? next remembered-end)
         (poke! next slot)
         (set! remembered-next (%word+ next word-size))]
        [else (make-room-and-remember! slot)])))

  (define-syntax filter-remembered!
    (syntax-rules ()
      [(_ (slot) keep?)
       (let next ([from remembered-base] [to remembered-base])
         (if (%word<? from remembered-next)
             (let ([slot (peek from)])
               (cond
                 [keep? (poke! to slot) (next (%word+ from word-size) (%word+ to word-size))]
                 [else (next (%word+ from word-size) to)]))
             (set! remembered-next to)))]))

  (define (make-room-and-remember! slot)
    (drop-needless-entries!)
    (when (%word>? (%word- remembered-next remembered-base) (%word- remembered-end remembered-next))
      (grow!))
    (remember! slot))

  ;; A slot's first entry pushes its value out of the young range for a moment, so its repeats fail the test.
  (define (drop-needless-entries!)
    (filter-remembered! (slot)
      (and (young-pointer? (peek slot))
           (begin (poke! slot (%word+ (peek slot) young-size)) #t)))
    (do-range (entry remembered-base remembered-next word-size)
      (let ([slot (peek entry)])
        (poke! slot (%word- (peek slot) young-size)))))

  (define (grow!)
    (let* ([old remembered-base]
           [size (%word- remembered-end old)]
           [used (%word- remembered-next old)]
           [new (claim-blocks! (%word+ size size))])
      (when (%word-zero? new) (fatal "error: out of memory\n"))
      (do-range (offset (%word 0) used word-size)
        (%store-word! new offset (%load-word old offset)))
      ;; The first buffer is not in the heap.
      (when (%word>=? old heap-base) (set-block-states! old size free-block))
      (set! remembered-base new)
      (set! remembered-next (%word+ new used))
      (set! remembered-end (%word+ new size size)))))
