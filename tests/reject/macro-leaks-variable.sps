;; error: macro-leaks-variable.sps:3 | `form` is used out of phase
(import (rnrs))
(define-syntax leak (lambda (form) #'form))
(leak)
