;; What to buy for a lawn with a round pond in it.
(import (rnrs) (shapes) (shapes table))

(define plot (make-rectangle 12 8))
(define pond (make-circle 2))

(define (round-up amount) (exact (ceiling amount)))

(print-table
  [turf (round-up (- (area plot) (area pond)))]
  [fence (perimeter plot)]
  [pond-edging (round-up (perimeter pond))]
  [fixnum-bits (fixnum-width)])
