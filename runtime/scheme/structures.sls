;; Sealed, opaque record types for the runtime itself, which cannot use procedural macros.
(library (scm structures)
  (export define-structure)
  (import (scm intrinsics) (scm layout))

  ;; (define-structure name constructor predicate (field accessor [mutator]) ...)
  ;; The constructor takes every field. Accessors and mutators trust their argument.
  (define-syntax define-structure
    (syntax-rules ()
      [(_ name constructor predicate (field . procedures) ...)
       (begin
         (define type (%object record-type-header '#() (count field ...) 'name #f '#() #t #t))
         (define (constructor field ...) (%object type field ...))
         (define (predicate object) (%object-of? object type))
         (define-fields 0 procedures ...))]))

  (define-syntax count
    (syntax-rules ()
      [(_) 0]
      [(_ first more ...) (%fx+ 1 (count more ...))]))

  (define-syntax define-fields
    (syntax-rules ()
      [(_ index) (begin)]
      [(_ index (accessor mutator ...) more ...)
       (begin
         (define (accessor object) (%field object index))
         (define (mutator object value) (%set-field! object index value))
         ...
         (define-fields (%fx+ index 1) more ...))])))
