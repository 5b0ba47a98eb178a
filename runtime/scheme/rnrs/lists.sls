;; List utilities: chapter 3 of the standard libraries.
(library (rnrs lists (6))
  (export
    find for-all exists filter partition fold-left fold-right remp remove remv remq memp member memv memq assp
    assoc assv assq cons*)
  (import (only (scm intrinsics) cons*) (scm lists)))
