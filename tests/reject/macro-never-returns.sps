;; error: macro-never-returns.sps:4 | `forever` | steps
(import (rnrs))
(define-syntax forever (lambda (form) (let loop () (loop))))
(forever)
