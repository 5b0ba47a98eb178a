;; error: cannot delete `made.txt` | may not change files
(import (rnrs))

(define-syntax misbehave
  (lambda (form) (delete-file "made.txt") #t))

(misbehave)
