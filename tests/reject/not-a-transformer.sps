;; error: not-a-transformer.sps:3 | `five` | must be a procedure
(import (rnrs))
(define-syntax five 5)
