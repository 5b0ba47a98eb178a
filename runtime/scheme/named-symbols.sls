;; Macros such as `endianness`, which quote one of a few names and refuse any other.
(library (scm named-symbols)
  (export define-named-symbols)
  (import (scm intrinsics) (scm syntax derived) (scm lists) (scm strings) (scm symbols) (scm syntax procedures))

  ;; Only the name counts, whatever it is bound to. That takes a procedural macro, which is slow
  ;; to start, so the usual case of a name that the program has not bound is matched first.
  (define-syntax define-named-symbols
    (syntax-rules ()
      [(_ keyword name ...)
       (define-syntax keyword
         (syntax-rules (name ...)
           [(_ name) 'name]
           ...
           [(_ other) (quote-by-name keyword other name ...)]))]))

  (define-syntax quote-by-name
    (lambda (form)
      (syntax-case form ()
        [(_ keyword given . names)
         (if (memq (syntax->datum (syntax given)) (syntax->datum (syntax names)))
             (syntax 'given)
             (syntax-violation (syntax->datum (syntax keyword))
                               (fold-left (lambda (text name) (string-append text " " (symbol->string name)))
                                          "the name must be one of:" (syntax->datum (syntax names)))
                               (syntax given)))]))))
