;; Wrapped syntax objects in an executable. Each holds the description that the expander compiled
;; into the code, in which an identifier is #(identifier name marks binding) and a vector is
;; #(vector elements); docs/macros.md has the details.
(library (scm syntax objects)
  (export wrapped? identifier? syntax-constant open strip wrap make-temporary same-marks? same-binding?)
  (import (scm intrinsics) (scm syntax derived) (scm structures) (scm lists) (scm vectors) (scm symbols))

  (define-structure syntax-object make-wrapped wrapped? (description wrapped-description))

  (define (syntax-constant constant) (make-wrapped (vector-ref constant 2)))

  (define (describes? kind description)
    (and (vector? description) (eq? (vector-ref description 0) kind)))

  (define (described-name description) (vector-ref description 1))
  (define (described-elements description) (vector-ref description 1))

  (define (identifier? object)
    (and (wrapped? object) (describes? 'identifier (wrapped-description object))))

  (define (identifier-name identifier) (described-name (wrapped-description identifier)))
  (define (identifier-marks identifier) (vector-ref (wrapped-description identifier) 2))
  ;; A label, #f for an unbound identifier, or `unresolved` for one made at run time.
  (define (identifier-binding identifier) (vector-ref (wrapped-description identifier) 3))
  (define unresolved #t)

  (define (open object)
    (let ([description (wrapped-description object)])
      (cond
        [(pair? description) (cons (make-wrapped (car description)) (wrap-tail (cdr description)))]
        [(describes? 'identifier description) object]
        [(vector? description) (list->vector (map make-wrapped (described-elements description)))]
        [else description])))

  (define (wrap-tail description)
    (if (null? description) '() (make-wrapped description)))

  (define (strip object)
    (let convert ([description (wrapped-description object)])
      (cond
        [(pair? description) (cons (convert (car description)) (convert (cdr description)))]
        [(describes? 'identifier description) (described-name description)]
        [(vector? description) (list->vector (map convert (described-elements description)))]
        [else description])))

  (define (wrap template datum)
    (make-wrapped
      (let describe ([datum datum])
        (cond
          [(pair? datum) (cons (describe (car datum)) (describe (cdr datum)))]
          [(eq? datum (identifier-name template)) (wrapped-description template)]
          [(symbol? datum) (vector 'identifier datum (identifier-marks template) unresolved)]
          [(vector? datum) (vector 'vector (map describe (vector->list datum)))]
          [(wrapped? datum) (wrapped-description datum)]
          [else datum]))))

  (define (make-temporary)
    (make-wrapped (vector 'identifier (make-uninterned-symbol "t") #f #f)))

  (define (same-name? one other) (eq? (identifier-name one) (identifier-name other)))

  (define (same-marks? one other)
    (and (same-name? one other) (eq? (identifier-marks one) (identifier-marks other))))

  (define (same-binding? one other)
    (let ([first (identifier-binding one)] [second (identifier-binding other)])
      (if (or (eq? first unresolved) (eq? second unresolved) (not (or first second)))
          (same-name? one other)
          (eq? first second)))))
