;; error: macro-returns-symbol.sps:4 | `raw` returned the symbol `list`
(import (rnrs))
(define-syntax raw (lambda (form) '(list 1)))
(raw)
