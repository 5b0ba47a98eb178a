;; The first ordinary code of every program.
(library (scm main)
  (export run-program)
  (import (scm intrinsics) (scm syntax derived))

  (define (run-program)
    (let ([bodies (%link-value 'scm:invocations)])
      (do ([index 0 (%fx+ index 1)]) [(%fx=? index (%vector-length bodies))]
        ((%vector-ref bodies index))))
    ((%linked (scm io lifecycle) exit))))
