;; error: macro-returns-its-use.sps:4 | `again` does not finish
(import (rnrs))
(define-syntax again (lambda (form) form))
(again)
