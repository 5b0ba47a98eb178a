;; Record types for another unit to extend, at run time and in a transformer.
(library (shapes)
  (export shape shape? shape-name make-shape define-named-shape)
  (import (rnrs))

  (define (label name) (list 'label name))
  (define-record-type shape (fields name) (protocol (lambda (new) (lambda (name) (new (label name))))))

  (define-syntax define-named-shape
    (syntax-rules ()
      [(_ type field ...)
       (define-record-type type
         (parent shape)
         (fields field ...)
         (protocol (lambda (up) (lambda (field ...) ((up 'type) field ...)))))])))
