(library (rnrs programs (6))
  (export command-line exit)
  (import (scm intrinsics) (scm syntax derived) (only (scm lists) map) (only (scm bytevectors strings) utf8->string)
          (only (scm os) os-arguments) (only (scm io lifecycle) exit))

  ;; The list is never empty, though the system allows a process with no name.
  (define (command-line)
    (let ([arguments (os-arguments)])
      (if (null? arguments) (list "") (map utf8->string arguments)))))
