from popest_core.dashboard.declared_page import show_page

show_page()
