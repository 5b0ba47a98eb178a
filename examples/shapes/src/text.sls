;; Private to the package, since scm.toml does not export it.
(library (shapes text)
  (export pad)
  (import (rnrs))

  (define (pad text width)
    (string-append text (make-string (max 0 (- width (string-length text))) #\space))))
