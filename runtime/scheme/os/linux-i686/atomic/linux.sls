;; The numbers, on i686, of the system calls that the kernel makes.
(library (scm atomic linux)
  (export call-write call-mmap call-madvise call-sysinfo call-exit-group)
  (import (scm intrinsics))

  (define-syntax call-write (identifier-syntax (%word 4)))
  (define-syntax call-mmap (identifier-syntax (%word 192)))
  (define-syntax call-madvise (identifier-syntax (%word 219)))
  (define-syntax call-sysinfo (identifier-syntax (%word 116)))
  (define-syntax call-exit-group (identifier-syntax (%word 252))))
