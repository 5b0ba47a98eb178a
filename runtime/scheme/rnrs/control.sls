;; R6RS libraries, chapter 5.
(library (rnrs control (6))
  (export when unless do case-lambda)
  (import (scm intrinsics) (scm syntax derived)))
