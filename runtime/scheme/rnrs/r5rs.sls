;; R5RS compatibility: chapter 19 of the standard libraries.
(library (rnrs r5rs (6))
  (export
    exact->inexact inexact->exact quotient remainder modulo delay force null-environment scheme-report-environment)
  (import (scm intrinsics) (scm numbers) (scm promises) (scm eval)))
