;; A port that cannot be flushed at exit fails the program, and the others are flushed all the same.
;; exit: 1
;; stderr: error: sink: refused: 3
(import (rnrs))

(define sink (make-custom-binary-output-port "sink" (lambda (bytes start count) (error 'sink "refused" count)) #f #f #f))

(put-bytevector sink #vu8(1 2 3))
(display "kept\n")
