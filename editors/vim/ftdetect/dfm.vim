" Vim runs this file inside its own autocommand group.
" vint: -ProhibitAutocmdWithNoGroup
autocmd BufRead,BufNewFile *.dfm,*.DFM setlocal filetype=dfm
