;; error: record-parent.sps:4:35 | not the name of a record type
(import (rnrs))
(define base 1)
(define-record-type child (parent base))
