;; The options of ports, and the procedures that open files with them.
(library (scm io options)
  (export file-options buffer-mode buffer-mode? eol-style error-handling-mode
          open-file-input-port open-file-output-port open-file-input/output-port)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm lists) (scm enums) (scm named-symbols)
          (only (scm io files) open-file) (only (scm io transcoding) transcode check-maybe-transcoder))

  (define-named-symbols buffer-mode none line block)
  (define-named-symbols eol-style lf cr crlf nel crnel ls none)
  (define-named-symbols error-handling-mode ignore raise replace)

  (define (buffer-mode? object)
    (case object [(none line block) #t] [else #f]))

  (define-static-enumeration make-file-options (no-create no-fail no-truncate))

  ;; The report lets a program name options that only other implementations know.
  (define (known-option? name)
    (check-type 'file-options name symbol? symbol)
    (memq name '(no-create no-fail no-truncate)))

  (define (names->file-options names) (make-file-options (filter known-option? names)))

  (define-syntax file-options
    (syntax-rules ()
      [(_ name ...) (names->file-options '(name ...))]))

  (define (open-with-options who name access options mode transcoder)
    (unless (enum-set? options) (assertion-violation who "not a set of file options" options))
    (unless (buffer-mode? mode) (assertion-violation who "not a buffer mode" mode))
    (check-maybe-transcoder who transcoder)
    (transcode (open-file who name access (enum-set->list options) mode) transcoder))

  (define-syntax define-opener
    (syntax-rules ()
      [(_ opener access)
       (define opener
         (case-lambda
           [(name) (open-file 'opener name 'access '() 'block)]
           [(name options) (opener name options 'block #f)]
           [(name options mode) (opener name options mode #f)]
           [(name options mode transcoder) (open-with-options 'opener name 'access options mode transcoder)]))]))

  (define-opener open-file-input-port input)
  (define-opener open-file-output-port output)
  (define-opener open-file-input/output-port input/output))
