-- Starts one dfmc language server for all .dfm buffers. Needs editors/vim for the file type.
---@type integer?
local client
vim.api.nvim_create_autocmd("FileType", {
  pattern = "dfm",
  callback = function()
    local config = { name = "dfmc", cmd = { "dfmc", "lsp" } }
    if vim.lsp.start then
      vim.lsp.start(config)
    else -- Neovim 0.7
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
