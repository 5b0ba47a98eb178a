;; error: cannot read `../outside.txt` | only inside its own package
(import (rnrs))

(define-syntax misbehave
  (lambda (form) (file-exists? "../outside.txt")))

(misbehave)
