;; `with-syntax`, and the transformer of `quasisyntax`.
(library (scm syntax templates)
  (export with-syntax unsyntax unsyntax-splicing expand-quasisyntax)
  (import (scm intrinsics) (scm syntax derived) (scm lists) (scm vectors) (scm syntax procedures))

  (define-syntax with-syntax
    (syntax-rules ()
      [(_ ([pattern expression] ...) form more ...)
       (syntax-case (list expression ...) ()
         [(pattern ...) (let () form more ...)]
         [_ (syntax-violation 'with-syntax "a value does not match its pattern" '(pattern ...))])]))

  (define-syntax unsyntax (syntax-rules ()))
  (define-syntax unsyntax-splicing (syntax-rules ()))

  ;; Puts a new pattern variable in place of each unsyntaxed expression, and binds them all.
  (define (expand-quasisyntax form)
    (define own-keyword (car (unwrap form)))
    (define bindings '())

    ;; The parts of a template that stand for the values of `expressions`.
    (define (placeholders expressions splice?)
      (fold-right
        (lambda (expression variable later)
          (let ([parts (if splice? (list variable #'(... ...)) (list variable))])
            (set! bindings (cons (list (if splice? parts variable) expression) bindings))
            (append parts later)))
        '()
        expressions
        (generate-temporaries expressions)))

    ;; `level` counts the inner quasisyntax forms. A template with nothing to replace is returned
    ;; as it is, which keeps its place in the source.
    (define (replace template level)
      (let* ([before bindings]
             [replaced (replace-parts template level)])
        (if (eq? bindings before) template replaced)))

    (define (replace-parts template level)
      (syntax-case template (unsyntax unsyntax-splicing)
        [(unsyntax expression) (fxzero? level) (car (placeholders (list #'expression) #f))]
        [(unsyntax-splicing expression)
         (fxzero? level)
         (syntax-violation #f "`unsyntax-splicing` needs a list or vector to splice into" form template)]
        [(keyword . operands)
         (and (fxpositive? level) (or (is? #'keyword #'unsyntax) (is? #'keyword #'unsyntax-splicing)))
         (cons #'keyword (replace #'operands (fx- level 1)))]
        [(keyword inner) (is? #'keyword own-keyword) (cons #'keyword (replace #'(inner) (fx+ level 1)))]
        [(first . rest) (replace-item #'first (replace #'rest level) level)]
        [#(element ...)
         (list->vector (fold-right (lambda (element later) (replace-item element later level)) '() #'(element ...)))]
        [_ template]))

    (define (replace-item item later level)
      (syntax-case item (unsyntax unsyntax-splicing)
        [(unsyntax expression ...) (fxzero? level) (append (placeholders #'(expression ...) #f) later)]
        [(unsyntax-splicing expression ...) (fxzero? level) (append (placeholders #'(expression ...) #t) later)]
        [_ (cons (replace item level) later)]))

    (syntax-case form ()
      [(_ template)
       (let ([replaced (list #'syntax (replace #'template 0))])
         (if (null? bindings) replaced (list #'with-syntax bindings replaced)))]))

  (define (is? object keyword) (and (identifier? object) (free-identifier=? object keyword))))
