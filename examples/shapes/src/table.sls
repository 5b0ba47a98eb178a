;; A procedural macro. It runs while the importer is compiled, and lays the table out then.
(library (shapes table)
  (export print-table)
  (import (rnrs) (shapes text))

  ;; (print-table [label value] ...) prints one row a line, with the values in a column.
  (define-syntax print-table
    (lambda (form)
      (syntax-case form ()
        [(_ [label value] ...)
         (let* ([labels (map symbol->string (syntax->datum #'(label ...)))]
                [width (+ 2 (fold-left max 0 (map string-length labels)))])
           (with-syntax ([(padded ...) (map (lambda (label) (pad label width)) labels)])
             #'(begin (print-row padded value) ...)))])))

  (define (print-row label value)
    (display label)
    (display value)
    (newline)))
