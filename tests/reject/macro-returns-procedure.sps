;; error: macro-returns-procedure.sps:4 | a procedure cannot be part of a syntax object
(import (rnrs))
(define-syntax live (lambda (form) (list car 1)))
(live)
